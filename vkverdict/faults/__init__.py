"""Faults and legal oddities that can be laid over any driver, to prove the suite."""
