"""Steps that only the rules of earlier releases name."""
