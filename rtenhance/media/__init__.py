"""What sources, sinks and methods share: frames, time, colour tags, containers and URLs."""
