"""Keeps an OCFL copy of a Preservica repository, told of changes by an SQS queue. It needs no database."""
