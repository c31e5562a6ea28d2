from .tab import RegionsTab

__all__ = ["RegionsTab"]
