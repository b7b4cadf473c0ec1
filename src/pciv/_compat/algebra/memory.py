from pciv.algebra.recounted_regression import keep_freed_memory

__all__ = ["keep_freed_memory"]
