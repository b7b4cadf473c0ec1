"""From the panel to every estimate, through `pciv.fit`. These modules serve both subpackages."""
