"""Running an installation: start-up, worker processes, the doctor, metrics, dumps and the demo."""
