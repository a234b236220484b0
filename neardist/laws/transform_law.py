"""The name under which programs for 0.1 know the base of every law."""

from ..anatomy.base import Split
from .law import Law

TransformLaw = Law

__all__ = ["Split", "TransformLaw"]
