"""File locks, on file systems that may have none."""

import errno

import filelock

_UNSUPPORTED = {errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP}
"""NFS without its lock service answers the first."""


def acquire_if_supported(lock: filelock.BaseFileLock) -> bool:
    """False if the file system has no locks. Raises `filelock.Timeout` if another process holds this one."""
    try:
        lock.acquire(blocking=False)
    except NotImplementedError:
        return False
    except OSError as error:
        if error.errno in _UNSUPPORTED:
            return False
        raise
    return True
