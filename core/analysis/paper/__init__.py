"""Does what the paper says hold? Each of its statements beside what is computed."""
