//! The words of dates, as `fold` gives them.

use std::{collections::HashMap, sync::LazyLock};

/// English, French, German, Spanish, Italian, Portuguese, Dutch, the Nordic languages, Polish
/// and Russian. Any start of three or more letters that fits only one month names it.
const MONTHS: [&str; 12] = [
    "january janvier januar janner enero gennaio janeiro januari styczen stycznia январь января",
    "february fevrier februar febrero febbraio fevereiro februari luty lutego февраль февраля",
    "march mars marz maerz mrz marzo marco maart mrt marts marzec marca март марта",
    "april avril abril aprile kwiecien kwietnia апрель апреля",
    "may mai mayo maggio maio mei maj maja май мая",
    "june juin juni junio giugno junho czerwiec czerwca июнь июня",
    "july juillet juli julio luglio julho lipiec lipca июль июля",
    "august aout agosto augustus augusti sierpien sierpnia август августа",
    "september septembre septiembre setiembre settembre setembro wrzesien wrzesnia сентябрь сентября",
    "october octobre oktober octubre ottobre outubro pazdziernik pazdziernika октябрь октября",
    "november novembre noviembre novembro listopad listopada ноябрь ноября",
    "december decembre dezember diciembre dicembre dezembro desember grudzien grudnia декабрь декабря",
];

/// Words that add nothing to a date: days of the week, the endings of ordinals, and joiners.
pub const FILLERS: &str = "t m st nd rd th er o of at de del den a um r г 年 月 日 \
    mon tue tues wed thu thur thurs fri sat sun monday tuesday wednesday thursday friday saturday \
    sunday mo di mi do fr sa so montag dienstag mittwoch donnerstag freitag samstag sonntag lundi \
    mardi mercredi jeudi vendredi samedi dimanche lunes martes miercoles jueves viernes sabado \
    domingo lunedi martedi mercoledi giovedi venerdi sabato domenica";

pub fn month(word: &str) -> Option<i64> {
    static STARTS: LazyLock<HashMap<&str, Option<i64>>> = LazyLock::new(|| {
        let mut starts = HashMap::new();
        for (month, names) in (1..).zip(MONTHS) {
            for name in names.split(' ') {
                for (at, letter) in name.char_indices().skip(2) {
                    let known =
                        starts.entry(&name[..at + letter.len_utf8()]).or_insert(Some(month));
                    *known = known.filter(|known| *known == month);
                }
            }
        }
        starts
    });
    *STARTS.get(word)?
}
