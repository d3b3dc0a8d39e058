"""False alarms and delay, side by side with the paper's baselines and with peers."""
