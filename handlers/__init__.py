"""One function for each operationId: request in, one call down, envelope out."""
