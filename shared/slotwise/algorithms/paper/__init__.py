"""The paper's six algorithms, and the code that only they use. docs/methods/paper.md compares them with its text."""
