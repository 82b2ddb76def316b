"""The figures of Perry and Wolfe's paper. Each comes with lines that say what was measured."""
