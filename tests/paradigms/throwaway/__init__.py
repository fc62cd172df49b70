"""A made-up input, which test_adding_one.py adds to a copy of the product."""
