"""Catalan speakers in Catalonia, in millions: table 4.1 of Walters (2014), and the census behind it."""

PRINTED = {
    1991: (5.949, 4.066, 68.3),
    1996: (5.948, 4.506, 75.3),
    2001: (6.215, 4.603, 74.46),
    2007: (7.050, 5.331, 75.6),
}
"""Each year's population, speakers and percentage, as the thesis has them."""
CENSUS = {1996: 5.984, 2001: 6.177}
"""Idescat's population aged 2 and over (5,984,334 and 6,176,751), where the thesis prints another."""
CATALAN = {year: (speakers, CENSUS.get(year, people)) for year, (people, speakers, _) in PRINTED.items()}
"""Each year's speakers and population, corrected."""
