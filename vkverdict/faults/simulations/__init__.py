"""Extensions simulated on a driver that lacks them, so that faults can be injected for their rules."""
