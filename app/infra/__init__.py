"""What every other group builds on: settings, database, queue, storage, HTTP and network,
parser processes, containers and the embedded services.
"""
