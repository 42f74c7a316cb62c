"""The models of `rfe15`: a forest and a network on the 15 features that elimination leaves."""
