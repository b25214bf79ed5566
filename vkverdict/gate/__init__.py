"""What a vendor expects of a run: baselines, skip and flake lists, retries and shards."""
