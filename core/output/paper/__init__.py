"""What a paper says, shown beside what is computed."""
