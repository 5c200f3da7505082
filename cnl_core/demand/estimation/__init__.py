"""Private: fitting logit models to a sales history by maximum likelihood."""
