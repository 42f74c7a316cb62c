"""The public databases: their catalogue, their download, and their records as strips and beats."""
