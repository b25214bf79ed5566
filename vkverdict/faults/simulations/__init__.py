"""Extensions played over a driver that lacks them, so that the faults of their rules can be tried."""
