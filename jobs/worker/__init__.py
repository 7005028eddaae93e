"""What every kind of job shares: claiming, leases, fencing, retries and recovery."""
