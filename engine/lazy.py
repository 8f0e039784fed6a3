"""A `cached_property` that holds no lock."""

import functools
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from functools import cached_property as cached_property
else:

    class cached_property(functools.cached_property):
        """Python 3.11's has one lock for the whole class, so one visitor's slow value would hold up everyone.

        Threads that ask at once may each compute the value. All get the first that was stored, so there is
        still only one of anything that has an identity, such as machine code.
        """

        def __get__(self, instance, owner=None):
            if instance is None:
                return self
            return instance.__dict__.setdefault(self.attrname, self.func(instance))
