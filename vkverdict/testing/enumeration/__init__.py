"""Valid arguments for the queries that take an object of a device."""

from vkverdict.testing.enumeration.device_objects import feature, shared_gpu
from vkverdict.testing.enumeration.sparse import without_undefined_stride
