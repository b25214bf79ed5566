"""What every area builds on: instances, dispatchable objects and the context of a case."""
