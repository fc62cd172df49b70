"""Words that are never offered until the patient has used them. All can be spelled.

Plain words for the body and its needs are left off the list: a patient needs them.
"""

import re

from mindreach.locale import ENGLISH

_ENGLISH = re.compile(
    r".*(fuck|shit|cunt|bitch|whore|nigg[ae]r?|faggot|assh[o0]le|arsehole|cocksuck|goddam).*"
    r"|(ass|arse|bastard|bollock|cock|dick|dickhead|dumbass|jackass|fag|dyke|piss|prick|pussy"
    r"|pussies|slut|slutty|tit|tittie|twat|wank|wanker|retard|chink|spic|kike|coon|gook|tranny"
    r"|blowjob|damn|dammit|crap|crappy|porn|porno|cum|dildo|douche|douchebag)(s|es|ed|ing|'s)?"
)
_GERMAN = re.compile(
    r".*(schei(ß|ss)|schiss(en|e)|arschl[oö]ch|fotze|wichs|hurens[oö]hn|schwuchtel|fuck).*"
    r"|(ge|ver)?fick.*|(arsch|ärsche|hure|nutte|schlampe|titte|möse|muschi|kacke|pisse|verpiss"
    r"|neger|nigger|kanake|spast|spasti|missgeburt|bastard|drecksau|mistkerl|miststück|verdammt"
    r"|porno|dildo|shit|bitch)(e|en|er|es|em|n|s)?"
)
_SPANISH = re.compile(
    r".*(mierd|gilipoll|pendej|fuck).*|(jod|ching|cabr[oó]n|maric[oó]n).*"
    r"|(put[ao]|putada|hijoputa|hijueputa|coño|cojón|cojones|polla|verga|follar|follando|follado"
    r"|culo|teta|zorra|marica|carajo|hostia|capullo|mamada|bollera|sudaca|negrata|subnormal"
    r"|bastard[ao]|porno|shit)s?"
)
_FRENCH = re.compile(
    r"(.*')?(.*(merd|encul|putain|connard|connass|salop(e|ard)|fuck).*"
    r"|(con|conne|connerie|pute|salaud|bordel|bite|couille|cul|nichon|chier|chiant|chiante|foutre"
    r"|foutu|foutue|nique|niquer|branler|branleur|enfoiré|bâtard|batard|pétasse|pédé|gouine|nègre"
    r"|bougnoule|youpin|porno|shit)s?)"
)
_OBSCENE = {ENGLISH: _ENGLISH, "de": _GERMAN, "es": _SPANISH, "fr": _FRENCH}


def is_obscene(word: str, language: str = ENGLISH) -> bool:
    """By that language's list alone: "dick" is German for thick. One with no list has English's."""
    return _OBSCENE.get(language, _ENGLISH).fullmatch(word) is not None
