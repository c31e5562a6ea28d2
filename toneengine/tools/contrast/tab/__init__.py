from .tab import ContrastTab

__all__ = ["ContrastTab"]
