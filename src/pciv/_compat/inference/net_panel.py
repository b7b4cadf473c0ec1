from pciv.inference.persistence import NetPanel

__all__ = ["NetPanel"]
