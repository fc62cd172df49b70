"""English words that are never offered until the patient has used them. All can be spelled.

Plain words for the body and its needs are left off the list: a patient needs them.
"""

import re

_OBSCENE = re.compile(
    r".*(fuck|shit|cunt|bitch|whore|nigg[ae]r?|faggot|assh[o0]le|arsehole|cocksuck|goddam).*"
    r"|(ass|arse|bastard|bollock|cock|dick|dickhead|dumbass|jackass|fag|dyke|piss|prick|pussy"
    r"|pussies|slut|slutty|tit|tittie|twat|wank|wanker|retard|chink|spic|kike|coon|gook|tranny"
    r"|blowjob|damn|dammit|crap|crappy|porn|porno|cum|dildo|douche|douchebag)(s|es|ed|ing|'s)?"
)


def is_obscene(word: str) -> bool:
    return _OBSCENE.fullmatch(word) is not None
