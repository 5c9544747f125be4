"""Campaigns in turn on one filling, each in a supervised process. See docs/how-to/queue.md."""
