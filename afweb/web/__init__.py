"""What every page needs, whichever app it belongs to: error pages, middleware, forms and template tags."""
