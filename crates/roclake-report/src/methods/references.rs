//! The papers that the methods cite.

/// Its authors, year, and where it appeared.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
pub(crate) struct Reference {
    authors: &'static str,
    year: u16,
    journal: &'static str,
    place: &'static str,
}

impl Reference {
    /// `DeLong et al. 1988`.
    pub(super) fn short(&self) -> String {
        match self.authors.split_once(',') {
            Some((first, _)) => format!("{first} et al. {}", self.year),
            None => format!("{} {}", self.authors, self.year),
        }
    }
}

macro_rules! references {
    ($($name:ident: $authors:literal, $year:literal, $journal:expr, $place:literal;)+) => {$(
        pub(super) const $name: Reference = Reference {
            authors: $authors,
            year: $year,
            journal: $journal,
            place: $place,
        };
    )+};
}

const MEDICINE: &str = "Statistics in Medicine";
const METHODS: &str = "Statistical Methods in Medical Research";
const PLANNING: &str = "Journal of Statistical Planning and Inference";
const ROYAL: &str = "Journal of the Royal Statistical Society B";

references! {
    ANTOCH: "Antoch, Prchal & Sarda", 2010, "IMS Collections", "7, 12–24";
    BH: "Benjamini & Hochberg", 1995, ROYAL, "57, 289–300";
    BY: "Benjamini & Yekutieli", 2001, "Annals of Statistics", "29, 1165–1188";
    BLANCHE: "Blanche, Dartigues & Jacqmin-Gadda", 2013, MEDICINE, "32, 5381–5397";
    DELONG: "DeLong, DeLong & Clarke-Pearson", 1988, "Biometrics", "44, 837–845";
    DEMIDENKO: "Demidenko", 2012, "Journal of Applied Statistics", "39, 67–79";
    EFRON: "Efron", 1977, "Journal of the American Statistical Association", "72, 557–565";
    FAY: "Fay, Proschan & Brittain", 2015, "Biometrics", "71, 146–156";
    HALL_HYNDMAN: "Hall & Hyndman", 2003, "Statistics & Probability Letters", "64, 181–189";
    HHF: "Hall, Hyndman & Fan", 2004, "Biometrika", "91, 743–750";
    HEAGERTY: "Heagerty, Lumley & Pepe", 2000, "Biometrics", "56, 337–344";
    HOLM: "Holm", 1979, "Scandinavian Journal of Statistics", "6, 65–70";
    HHZ: "Horváth, Horváth & Zhou", 2008, PLANNING, "138, 1894–1904";
    JMS: "Jensen, Müller & Schäfer", 2000, MEDICINE, "19, 493–509";
    LEDELL: "LeDell, Petersen & van der Laan", 2015, "Electronic Journal of Statistics",
        "9, 1583–1607";
    LI: "Li, Greene & Hu", 2018, METHODS, "27, 2264–2278";
    META: "Martínez-Camblor", 2017, METHODS, "26, 5–20";
    DISTANCES: "Martínez-Camblor & Corral", 2012, PLANNING, "142, 589–600";
    GENERALIZED: "Martínez-Camblor et al.", 2017, METHODS, "26, 113–123";
    IMPUTED: "Martínez-Camblor, Bayón & Pérez-Fernández", 2016,
        "Journal of Statistical Computation and Simulation", "86, 3582–3594";
    PSN: "Martínez-Camblor, Pérez-Fernández & Corral", 2018, METHODS, "27(6)";
    MCCLISH: "McClish", 1989, "Medical Decision Making", "9, 190–195";
    MYLLYMAKI: "Myllymäki et al.", 2017, ROYAL, "79, 381–404";
    PEPE: "Pepe, Kerr, Longton & Wang", 2013, MEDICINE, "32, 1467–1482";
    PERKINS: "Perkins & Schisterman", 2006, "American Journal of Epidemiology", "163, 670–675";
    ROBIN: "Robin et al.", 2011, "BMC Bioinformatics", "12, 77";
    UNO: "Uno, Cai, Tian & Wei", 2007, "Journal of the American Statistical Association",
        "102, 527–537";
    VENKATRAMAN: "Venkatraman", 2000, "Biometrics", "56, 1134–1138";
    VENKATRAMAN_BEGG: "Venkatraman & Begg", 1996, "Biometrika", "83, 835–848";
    ZOU: "Zou, Hall & Shapiro", 1997, MEDICINE, "16, 2143–2156";
}
