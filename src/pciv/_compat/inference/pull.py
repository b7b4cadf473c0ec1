from pciv.inference.evidence import Pull, least_squares_pull

__all__ = ["Pull", "least_squares_pull"]
