"""Result in, figure out. Nothing here computes."""
