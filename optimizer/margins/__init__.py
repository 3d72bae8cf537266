"""How far the mean temperature must keep from a comfort limit, learnt from past signal."""
