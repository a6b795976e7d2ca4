//! Greetings and thanks, which many people say in the same words at the same time.

use std::{collections::HashMap, sync::LazyLock};

use crate::protections::judge::text::{Word, fold, split};

const COURTESIES: &str = "thanks thank thx hello hi hey welcome congratulations congrats happy \
    merry morning evening afternoon night bye goodbye cheers appreciate appreciated condolences \
    luck danke dank hallo willkommen glückwunsch merci bonjour bonsoir bienvenue félicitations \
    gracias hola bienvenido felicidades felicitaciones feliz obrigado obrigada olá parabéns \
    grazie ciao auguri bedankt dziękuję спасибо привет здравствуйте поздравляю дякую \
    谢 謝 恭 礼 감사합니다 안녕하세요";
/// These words may stand around a courtesy, but are none by themselves.
const FILLERS: &str = "a again all also am amazing and are awesome be been birthday christmas day \
    everybody everyone excellent explanation folks for friends glad good great guys have help \
    helpful here i interesting is it just lecture lot lovely m many meet much my new nice of on \
    our presentation professor really release s session sharing so such talk team that the there \
    this time to today too useful very was we what wonderful work year you your \
    vielen für den die das alle zusammen herzlichen beaucoup pour le la tous à muchas por el todos \
    muito mille tutti большое всем вам за";

/// A longer message is never taken for a greeting.
const MAX_WORDS: usize = 24;
/// This much other text is enough for a name or a topic, and too little for an advertisement.
const MAX_OTHER_BYTES: usize = 15;

/// For each word, whether it is a courtesy by itself.
static WORDS: LazyLock<HashMap<u64, bool>> = LazyLock::new(|| {
    let list = |words, is_courtesy| {
        split(&fold(words)).into_iter().map(move |word| (word.hash, is_courtesy))
    };
    list(FILLERS, false).chain(list(COURTESIES, true)).collect()
});

pub(super) fn is_courtesy<'a>(words: impl Iterator<Item = &'a Word>) -> bool {
    let mut has_courtesy = false;
    let mut other_bytes = 0;
    for (place, word) in words.enumerate() {
        match WORDS.get(&word.hash) {
            Some(is_courtesy) => has_courtesy |= is_courtesy,
            None => other_bytes += word.span.len(),
        }
        if other_bytes > MAX_OTHER_BYTES || place >= MAX_WORDS {
            return false;
        }
    }
    has_courtesy
}
