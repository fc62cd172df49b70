"""What the patient has said: kept, shown to a carer, and theirs to say again or erase."""

MESSAGES = "messages"
