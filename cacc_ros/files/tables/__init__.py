"""The one reader of speed traces, radio traces and logs, however they were saved."""
