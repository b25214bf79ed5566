"""What the threads of this process are doing."""


def is_asleep(native_id: int) -> bool:
    """It waits for something, and not merely for its turn on a busy machine. False if it has ended."""
    try:
        with open(f"/proc/self/task/{native_id}/stat", "rb") as status:
            return status.read().rpartition(b") ")[2].startswith(b"S")
    except OSError:
        return False
