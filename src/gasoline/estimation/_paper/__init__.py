"""The paper's and the slides' models, as their authors defined them."""
