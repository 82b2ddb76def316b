"""One meaning for each colour, on screen and in plots. Colour-blind eyes can tell them apart."""

SIGNAL, NOISE, THRESHOLD, TRUTH = "#0072b2", "#a8b0b8", "#d55e00", "#222222"
