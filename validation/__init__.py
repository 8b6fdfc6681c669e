"""Cases with known answers, and the page that reports pe3d against them: run `python -m validation`."""
