from string import Formatter

import msgspec
import pytest

from contest.language import Sentence, _, joined, language_of_terminal, languages, sentence, speaking
from docs import translations

EVERY_LANGUAGE = pytest.mark.parametrize("code", translations.codes())


def placeholders(text):
    return {name for _text, name, *_format in Formatter().parse(text) if name is not None}


def texts(code):
    return {message.id: message.string for message in translations.read(code) if message.id}


def test_every_catalogue_is_offered():
    assert languages() == ("en", *translations.codes())
    assert "uk" in languages()


@EVERY_LANGUAGE
def test_the_compiled_catalogue_is_current(code):
    on_disk = translations.source_of(code).with_suffix(".mo").read_bytes()
    assert on_disk == translations.compiled(translations.read(code)), "run: python run.py translations"


@EVERY_LANGUAGE
def test_every_sentence_has_a_text_and_no_text_is_left_over(code):
    translated = {english for english, text in texts(code).items() if text}
    assert translated == set(translations.extracted()), "run: python run.py translations"


@EVERY_LANGUAGE
def test_a_translation_has_the_same_placeholders_and_keeps_the_four_words(code):
    for english, text in texts(code).items():
        assert placeholders(text) == placeholders(english), english
        for word in ("GO", "READY", "NO-MULT", "WAIT"):
            assert word in text or word not in english.replace("CATEGORY", ""), english


@EVERY_LANGUAGE
def test_the_words_of_the_band_table_fit_its_columns(code):
    words = [
        english for english, files in translations.extracted().items() if "broker/wording/bands.py" in files
    ]
    assert [texts(code)[word] for word in words if "{" not in word and len(texts(code)[word]) > 7] == []


def test_a_sentence_travels_and_is_translated_last():
    sent = joined(
        sentence(
            "{name} is tuned to {band}. {reason}",
            name="{x}",
            band="20 m",
            reason=sentence("You may transmit."),
        ),
        "{raw}",
    )
    heard = msgspec.json.decode(msgspec.json.encode(sent), type=Sentence)
    with speaking("uk"):
        assert str(heard) == "{x} стоїть на 20 m. Можна передавати. {raw}"
        assert heard.english == "{x} is tuned to 20 m. You may transmit. {raw}"
    assert _("You may transmit.") == "You may transmit."


def test_a_sentence_from_a_later_release_is_shown_in_english():
    with speaking("uk"):
        assert str(sentence("Something new on {band}.", band="20 m")) == "Something new on 20 m."
        assert str(Sentence("It lacks {value}.")) == "It lacks {value}."


@pytest.mark.parametrize(("value", "code"), [("uk", "uk"), ("uk_UA.UTF-8", "uk"), ("xx", "en"), ("", "en")])
def test_the_terminals_language_comes_from_the_environment(monkeypatch, value, code):
    monkeypatch.setenv("MULTIOP_LANGUAGE", value)
    assert language_of_terminal() == code
