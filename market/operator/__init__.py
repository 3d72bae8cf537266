"""What PJM does through a run: it clears the auction, and decides who may sell."""
