//! The names of months and weekdays in each language, as lists divided by `|`.

use crate::calendar::Calendar;

#[derive(Debug)]
pub(crate) struct Names {
    pub(crate) tag: &'static str,
    /// A Windows locale id, or only its low ten bits, which are the language.
    lcid: u16,
    pub(crate) months: &'static str,
    pub(crate) short_months: &'static str,
    pub(crate) genitive_months: Option<&'static str>,
    /// From Sunday on.
    pub(crate) weekdays: &'static str,
    pub(crate) short_weekdays: &'static str,
    pub(crate) half_days: &'static str,
    /// The calendar of `e` and `g` where the code names none.
    pub(crate) eras: Calendar,
}

pub(crate) fn nth(list: &str, index: u32) -> &str {
    list.split('|').nth(index as usize).unwrap_or_default()
}

pub(crate) fn by_lcid(lcid: u16) -> &'static Names {
    LANGUAGES.iter().find(|names| names.lcid == lcid || names.lcid == lcid & 0x3FF).unwrap_or(&ENGLISH)
}

pub(crate) fn by_tag(tag: &str) -> &'static Names {
    let is_match = |names: &&Names| {
        crate::token::strip_word(tag, names.tag).is_some_and(|rest| rest.is_empty() || rest.starts_with('-'))
    };
    LANGUAGES.iter().find(is_match).unwrap_or(&ENGLISH)
}

pub(crate) const HIJRI_MONTHS: &str =
    "محرم|صفر|ربيع الأول|ربيع الثاني|جمادى الأولى|جمادى الثانية|رجب|شعبان|رمضان|شوال|ذو القعدة|ذو الحجة";
pub(crate) const HIJRI_MONTHS_IN_ENGLISH: &str = "Muharram|Safar|Rabi I|Rabi II|Jumada I|Jumada II|Rajab|Shaban|\
    Ramadan|Shawwal|Dhu al-Qidah|Dhu al-Hijjah";

pub(crate) const ENGLISH: Names = Names {
    tag: "en",
    lcid: 0x09,
    months: "January|February|March|April|May|June|July|August|September|October|November|December",
    short_months: "Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec",
    genitive_months: None,
    weekdays: "Sunday|Monday|Tuesday|Wednesday|Thursday|Friday|Saturday",
    short_weekdays: "Sun|Mon|Tue|Wed|Thu|Fri|Sat",
    half_days: "AM|PM",
    eras: Calendar::Gregorian,
};

/// A region stands before its language, since the first match is taken.
#[rustfmt::skip]
static LANGUAGES: &[Names] = &[
    Names {
        tag: "de",
        lcid: 0x07,
        months: "Januar|Februar|März|April|Mai|Juni|Juli|August|September|Oktober|November|Dezember",
        short_months: "Jan|Feb|Mrz|Apr|Mai|Jun|Jul|Aug|Sep|Okt|Nov|Dez",
        weekdays: "Sonntag|Montag|Dienstag|Mittwoch|Donnerstag|Freitag|Samstag",
        short_weekdays: "So|Mo|Di|Mi|Do|Fr|Sa",
        ..ENGLISH
    },
    Names {
        tag: "fr",
        lcid: 0x0C,
        months: "janvier|février|mars|avril|mai|juin|juillet|août|septembre|octobre|novembre|décembre",
        short_months: "janv|févr|mars|avr|mai|juin|juil|août|sept|oct|nov|déc",
        weekdays: "dimanche|lundi|mardi|mercredi|jeudi|vendredi|samedi",
        short_weekdays: "dim|lun|mar|mer|jeu|ven|sam",
        ..ENGLISH
    },
    Names {
        tag: "es",
        lcid: 0x0A,
        months: "enero|febrero|marzo|abril|mayo|junio|julio|agosto|septiembre|octubre|noviembre|diciembre",
        short_months: "ene|feb|mar|abr|may|jun|jul|ago|sep|oct|nov|dic",
        weekdays: "domingo|lunes|martes|miércoles|jueves|viernes|sábado",
        short_weekdays: "do|lu|ma|mi|ju|vi|sá",
        ..ENGLISH
    },
    Names {
        tag: "it",
        lcid: 0x10,
        months: "gennaio|febbraio|marzo|aprile|maggio|giugno|luglio|agosto|settembre|ottobre|\
            novembre|dicembre",
        short_months: "gen|feb|mar|apr|mag|giu|lug|ago|set|ott|nov|dic",
        weekdays: "domenica|lunedì|martedì|mercoledì|giovedì|venerdì|sabato",
        short_weekdays: "dom|lun|mar|mer|gio|ven|sab",
        ..ENGLISH
    },
    Names {
        tag: "pt",
        lcid: 0x16,
        months: "janeiro|fevereiro|março|abril|maio|junho|julho|agosto|setembro|outubro|novembro|dezembro",
        short_months: "jan|fev|mar|abr|mai|jun|jul|ago|set|out|nov|dez",
        weekdays: "domingo|segunda-feira|terça-feira|quarta-feira|quinta-feira|sexta-feira|sábado",
        short_weekdays: "dom|seg|ter|qua|qui|sex|sáb",
        ..ENGLISH
    },
    Names {
        tag: "nl",
        lcid: 0x13,
        months: "januari|februari|maart|april|mei|juni|juli|augustus|september|oktober|november|december",
        short_months: "jan|feb|mrt|apr|mei|jun|jul|aug|sep|okt|nov|dec",
        weekdays: "zondag|maandag|dinsdag|woensdag|donderdag|vrijdag|zaterdag",
        short_weekdays: "zo|ma|di|wo|do|vr|za",
        ..ENGLISH
    },
    Names {
        tag: "da",
        lcid: 0x06,
        months: "januar|februar|marts|april|maj|juni|juli|august|september|oktober|november|december",
        short_months: "jan|feb|mar|apr|maj|jun|jul|aug|sep|okt|nov|dec",
        weekdays: "søndag|mandag|tirsdag|onsdag|torsdag|fredag|lørdag",
        short_weekdays: "sø|ma|ti|on|to|fr|lø",
        ..ENGLISH
    },
    Names {
        tag: "nb",
        lcid: 0x14,
        months: "januar|februar|mars|april|mai|juni|juli|august|september|oktober|november|desember",
        short_months: "jan|feb|mar|apr|mai|jun|jul|aug|sep|okt|nov|des",
        weekdays: "søndag|mandag|tirsdag|onsdag|torsdag|fredag|lørdag",
        short_weekdays: "søn|man|tir|ons|tor|fre|lør",
        half_days: "a.m.|p.m.",
        ..ENGLISH
    },
    Names {
        tag: "sv",
        lcid: 0x1D,
        months: "januari|februari|mars|april|maj|juni|juli|augusti|september|oktober|november|december",
        short_months: "jan|feb|mar|apr|maj|jun|jul|aug|sep|okt|nov|dec",
        weekdays: "söndag|måndag|tisdag|onsdag|torsdag|fredag|lördag",
        short_weekdays: "sön|mån|tis|ons|tor|fre|lör",
        half_days: "fm|em",
        ..ENGLISH
    },
    Names {
        tag: "fi",
        lcid: 0x0B,
        months: "tammikuu|helmikuu|maaliskuu|huhtikuu|toukokuu|kesäkuu|heinäkuu|elokuu|syyskuu|\
            lokakuu|marraskuu|joulukuu",
        short_months: "tammi|helmi|maalis|huhti|touko|kesä|heinä|elo|syys|loka|marras|joulu",
        weekdays: "sunnuntai|maanantai|tiistai|keskiviikko|torstai|perjantai|lauantai",
        short_weekdays: "su|ma|ti|ke|to|pe|la",
        half_days: "ap.|ip.",
        ..ENGLISH
    },
    Names {
        tag: "pl",
        lcid: 0x15,
        months: "styczeń|luty|marzec|kwiecień|maj|czerwiec|lipiec|sierpień|wrzesień|październik|\
            listopad|grudzień",
        short_months: "sty|lut|mar|kwi|maj|cze|lip|sie|wrz|paź|lis|gru",
        weekdays: "niedziela|poniedziałek|wtorek|środa|czwartek|piątek|sobota",
        short_weekdays: "niedz|pon|wt|śr|czw|pt|sob",
        ..ENGLISH
    },
    Names {
        tag: "cs",
        lcid: 0x05,
        months: "leden|únor|březen|duben|květen|červen|červenec|srpen|září|říjen|listopad|prosinec",
        short_months: "I|II|III|IV|V|VI|VII|VIII|IX|X|XI|XII",
        weekdays: "neděle|pondělí|úterý|středa|čtvrtek|pátek|sobota",
        short_weekdays: "ne|po|út|st|čt|pá|so",
        half_days: "dop.|odp.",
        ..ENGLISH
    },
    Names {
        tag: "sk",
        lcid: 0x1B,
        months: "január|február|marec|apríl|máj|jún|júl|august|september|október|november|december",
        short_months: "1|2|3|4|5|6|7|8|9|10|11|12",
        weekdays: "nedeľa|pondelok|utorok|streda|štvrtok|piatok|sobota",
        short_weekdays: "ne|po|ut|st|št|pi|so",
        ..ENGLISH
    },
    Names {
        tag: "hu",
        lcid: 0x0E,
        months: "január|február|március|április|május|június|július|augusztus|szeptember|október|\
            november|december",
        short_months: "jan|febr|márc|ápr|máj|jún|júl|aug|szept|okt|nov|dec",
        weekdays: "vasárnap|hétfő|kedd|szerda|csütörtök|péntek|szombat",
        short_weekdays: "V|H|K|Sze|Cs|P|Szo",
        half_days: "de.|du.",
        ..ENGLISH
    },
    Names {
        tag: "ro",
        lcid: 0x18,
        months: "ianuarie|februarie|martie|aprilie|mai|iunie|iulie|august|septembrie|octombrie|\
            noiembrie|decembrie",
        short_months: "ian|feb|mar|apr|mai|iun|iul|aug|sept|oct|nov|dec",
        weekdays: "duminică|luni|marți|miercuri|joi|vineri|sâmbătă",
        short_weekdays: "dum|lun|mar|mie|joi|vin|sâm",
        half_days: "a.m.|p.m.",
        ..ENGLISH
    },
    Names {
        tag: "el",
        lcid: 0x08,
        months: "Ιανουαρίου|Φεβρουαρίου|Μαρτίου|Απριλίου|Μαΐου|Ιουνίου|Ιουλίου|Αυγούστου|\
            Σεπτεμβρίου|Οκτωβρίου|Νοεμβρίου|Δεκεμβρίου",
        short_months: "Ιαν|Φεβ|Μαρ|Απρ|Μαϊ|Ιουν|Ιουλ|Αυγ|Σεπ|Οκτ|Νοε|Δεκ",
        weekdays: "Κυριακή|Δευτέρα|Τρίτη|Τετάρτη|Πέμπτη|Παρασκευή|Σάββατο",
        short_weekdays: "Κυρ|Δευ|Τρι|Τετ|Πεμ|Παρ|Σαβ",
        half_days: "πμ|μμ",
        ..ENGLISH
    },
    Names {
        tag: "tr",
        lcid: 0x1F,
        months: "Ocak|Şubat|Mart|Nisan|Mayıs|Haziran|Temmuz|Ağustos|Eylül|Ekim|Kasım|Aralık",
        short_months: "Oca|Şub|Mar|Nis|May|Haz|Tem|Ağu|Eyl|Eki|Kas|Ara",
        weekdays: "Pazar|Pazartesi|Salı|Çarşamba|Perşembe|Cuma|Cumartesi",
        short_weekdays: "Paz|Pzt|Sal|Çar|Per|Cum|Cmt",
        half_days: "ÖÖ|ÖS",
        ..ENGLISH
    },
    Names {
        tag: "ru",
        lcid: 0x19,
        months: "Январь|Февраль|Март|Апрель|Май|Июнь|Июль|Август|Сентябрь|Октябрь|Ноябрь|Декабрь",
        short_months: "янв|фев|мар|апр|май|июн|июл|авг|сен|окт|ноя|дек",
        weekdays: "воскресенье|понедельник|вторник|среда|четверг|пятница|суббота",
        short_weekdays: "Вс|Пн|Вт|Ср|Чт|Пт|Сб",
        genitive_months: Some("января|февраля|марта|апреля|мая|июня|июля|августа|сентября|октября|\
            ноября|декабря"),
        ..ENGLISH
    },
    Names {
        tag: "uk",
        lcid: 0x22,
        months: "січень|лютий|березень|квітень|травень|червень|липень|серпень|вересень|жовтень|\
            листопад|грудень",
        short_months: "Січ|Лют|Бер|Кві|Тра|Чер|Лип|Сер|Вер|Жов|Лис|Гру",
        weekdays: "неділя|понеділок|вівторок|середа|четвер|п'ятниця|субота",
        short_weekdays: "Нд|Пн|Вт|Ср|Чт|Пт|Сб",
        half_days: "дп|пп",
        genitive_months: Some("січня|лютого|березня|квітня|травня|червня|липня|серпня|вересня|\
            жовтня|листопада|грудня"),
        ..ENGLISH
    },
    Names {
        tag: "id",
        lcid: 0x21,
        months: "Januari|Februari|Maret|April|Mei|Juni|Juli|Agustus|September|Oktober|November|Desember",
        short_months: "Jan|Feb|Mar|Apr|Mei|Jun|Jul|Agu|Sep|Okt|Nov|Des",
        weekdays: "Minggu|Senin|Selasa|Rabu|Kamis|Jumat|Sabtu",
        short_weekdays: "Mgg|Sen|Sel|Rab|Kam|Jum|Sab",
        ..ENGLISH
    },
    Names {
        tag: "he",
        lcid: 0x0D,
        months: "ינואר|פברואר|מרץ|אפריל|מאי|יוני|יולי|אוגוסט|ספטמבר|אוקטובר|נובמבר|דצמבר",
        short_months: "ינו|פבר|מרץ|אפר|מאי|יונ|יול|אוג|ספט|אוק|נוב|דצמ",
        weekdays: "יום ראשון|יום שני|יום שלישי|יום רביעי|יום חמישי|יום שישי|שבת",
        short_weekdays: "יום א|יום ב|יום ג|יום ד|יום ה|יום ו|שבת",
        ..ENGLISH
    },
    Names {
        tag: "ar",
        lcid: 0x01,
        months: "يناير|فبراير|مارس|أبريل|مايو|يونيو|يوليو|أغسطس|سبتمبر|أكتوبر|نوفمبر|ديسمبر",
        short_months: "يناير|فبراير|مارس|أبريل|مايو|يونيو|يوليو|أغسطس|سبتمبر|أكتوبر|نوفمبر|ديسمبر",
        weekdays: "الأحد|الإثنين|الثلاثاء|الأربعاء|الخميس|الجمعة|السبت",
        short_weekdays: "الأحد|الإثنين|الثلاثاء|الأربعاء|الخميس|الجمعة|السبت",
        half_days: "ص|م",
        ..ENGLISH
    },
    Names {
        tag: "th",
        lcid: 0x1E,
        months: "มกราคม|กุมภาพันธ์|มีนาคม|เมษายน|พฤษภาคม|มิถุนายน|กรกฎาคม|สิงหาคม|กันยายน|ตุลาคม|\
            พฤศจิกายน|ธันวาคม",
        short_months: "ม.ค.|ก.พ.|มี.ค.|เม.ย.|พ.ค.|มิ.ย.|ก.ค.|ส.ค.|ก.ย.|ต.ค.|พ.ย.|ธ.ค.",
        weekdays: "อาทิตย์|จันทร์|อังคาร|พุธ|พฤหัสบดี|ศุกร์|เสาร์",
        short_weekdays: "อา.|จ.|อ.|พ.|พฤ.|ศ.|ส.",
        eras: Calendar::Buddhist,
        ..ENGLISH
    },
    Names {
        tag: "ja",
        lcid: 0x11,
        months: "1月|2月|3月|4月|5月|6月|7月|8月|9月|10月|11月|12月",
        short_months: "1|2|3|4|5|6|7|8|9|10|11|12",
        weekdays: "日曜日|月曜日|火曜日|水曜日|木曜日|金曜日|土曜日",
        short_weekdays: "日|月|火|水|木|金|土",
        half_days: "午前|午後",
        eras: Calendar::Japanese,
        ..ENGLISH
    },
    Names {
        tag: "ko",
        lcid: 0x12,
        months: "1월|2월|3월|4월|5월|6월|7월|8월|9월|10월|11월|12월",
        short_months: "1|2|3|4|5|6|7|8|9|10|11|12",
        weekdays: "일요일|월요일|화요일|수요일|목요일|금요일|토요일",
        short_weekdays: "일|월|화|수|목|금|토",
        half_days: "오전|오후",
        ..ENGLISH
    },
    Names {
        tag: "zh-TW",
        lcid: 0x404,
        months: "一月|二月|三月|四月|五月|六月|七月|八月|九月|十月|十一月|十二月",
        short_months: "一月|二月|三月|四月|五月|六月|七月|八月|九月|十月|十一月|十二月",
        weekdays: "星期日|星期一|星期二|星期三|星期四|星期五|星期六",
        short_weekdays: "週日|週一|週二|週三|週四|週五|週六",
        half_days: "上午|下午",
        eras: Calendar::Taiwanese,
        ..ENGLISH
    },
    Names {
        tag: "zh",
        lcid: 0x04,
        months: "一月|二月|三月|四月|五月|六月|七月|八月|九月|十月|十一月|十二月",
        short_months: "1月|2月|3月|4月|5月|6月|7月|8月|9月|10月|11月|12月",
        weekdays: "星期日|星期一|星期二|星期三|星期四|星期五|星期六",
        short_weekdays: "周日|周一|周二|周三|周四|周五|周六",
        half_days: "上午|下午",
        ..ENGLISH
    },
];
