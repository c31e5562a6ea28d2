from .tab import HdrTab

__all__ = ["HdrTab"]
