"""A heading or column that changes a value's meaning is used, or stops the import by name."""

import pytest

from app.model.times import iso
from app.settings import load_settings
from app.sources.catalogues import read_quakeml
from app.sources.tables.formats import read_tables
from app.sources.tables.velocity import read_layers
from app.sources.tables.visits import read_visits
from core.errors import BadInput

PLACE = (-33.51, -70.755)
"""33°30'36" S, 70°45'18" W."""
MOMENT = "2021-03-14T01:30:00Z"
"""Day 44269 of a spreadsheet, and 20:30 of the day before at UTC-5."""


def table(headings, cells, more=("", "")):
    return read_tables([f"{more[0]}{headings}\n{more[1]}{cells}\n"], None)


def station(headings, cells):
    return table(headings, cells, ("Code;", "AAA;"))


def event(headings, cells):
    return table(headings, cells, ("Lat;Lon;", "1.5;2.5;"))


def sized(headings, cells):
    return event(f"Time;{headings}", f"{MOMENT};{cells}")


def refusal(read, *arguments):
    with pytest.raises(BadInput) as caught:
        read(*arguments)
    return str(caught.value)


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Lat;N/S;Lon;E/W", "33.51;S;70.755;W"),
        ("Latitud;Hemisferio;Longitud;Hemisferio", "33,51;Sur;70,755;Oeste"),
        ("Lat;Lon;Hemisferio lat;Hemisferio lon", "33.51;70.755;s;o"),
        ("Lat;Lon;LatHem;LonHem", "-33.51;-70.755;S;W"),
        ("Lat;Lat;Lon;Lon", "33.51;S;70.755;W"),
        ("Lat;;Lon;", "33.51;S;70.755;W"),
        ("Dir;Lat;Dir;Lon", "S;33.51;W;70.755"),
        ("Lat;Rumbo;Lon;Rumbo", "33.51;S;70.755;W"),
        ("Lat;Lon;Hemisphere", "33.51;70.755;SW"),
        ("Lat;Lon;Hemisphere", "33.51;-70.755;South"),
        ("Lat (-S);Lon (-W)", "-33.51;289.245"),
        ("Lat;Lon;Activa", "-33.51;-70.755;S"),
        ("Lat (°S);Long (°W)", "33.51;70.755"),
        ("Latitud Sur;Longitud Oeste", "33.51;-70.755"),
        ("South latitude;LONW", "33.51;70.755"),
        ("lat_deg_N;lon_deg_E", "-33.51;289.245"),
        ("Latitude (N/S);Longitude (E/W)", "S33.51;70.755° W"),
        ("Station latitude (WGS 84);Longitud (grados decimales)", "-33.51;-70.755"),
        ("Lat;Lon", "33°30'36\"S;70º 45′ 18″ O"),
        ("Lat (DMS);Lon (° ' \")", "-33:30:36;-70 45 18,0"),
        ("Lat;Lon", "33S30.6;70W45.3"),
        ("Lat;Lon", "33d30m36s S;W 70-45-18"),
        ("Lat deg;Lat min;Lat sec;NS;Lon deg;Lon min;Lon sec;EW", "33;30;36;S;70;45;18;W"),
        ("LatD;LatM;LatS;LonD;LonM;LonS", "-33;30;36;-70;45;18"),
        ("Lat °;Lat ';Lon °;Lon '", "-33;30,6;-70;45,3"),
        ("Latitud S;Min;Seg;Longitud O;Min;Seg", "33;30;36;70;45;18"),
        ("Lat;H;M;Lon;H;M", "33;S;30.6;70;W;45.3"),
        ("Grados lat;Grados lon;Minutos lat;Minutos lon", "-33;-70;30.6;45.3"),
        ("Lat;;;;Lon;;;", "33;30;36;S;70;45;18;W"),
        ("Lat;;;Lon;;\n;deg;min;N/S;deg;min;E/W", "33;30.6;S;70;45.3;W"),
        ("Lat;Lon\n;°S;°W", "33.51;70.755"),
        ("Lat;Lon;Lat min;Lat max", "-33.51;-70.755;3;4"),
    ],
)
def test_one_place_written_in_many_ways(headings, cells):
    [epoch] = station(headings, cells).epochs
    assert (epoch.latitude, epoch.longitude) == PLACE


@pytest.mark.parametrize(
    ("headings", "cells", "named"),
    [
        ("Lat;NS;Lon;EW", "-33.5;N;70.7;W", "'NS'"),
        ("Lat;NS;Lon;EW", "33.5;X;70.7;W", "'NS'"),
        ("Lat;NS;Lon;EW", "33.5;;70.7;W\nBBB;91;S;1;W", "'NS'"),
        ("Lat;Lon;Hemisferio", "33.5;70.7;-1", "'Hemisferio'"),
        ("Lat;Lon;Lado", "33.5;70.7;S", "'Lado'"),
        ("Lat;Lon W", "33.5;70.7\nBBB;33.5;-70.7", "'Lon W'"),
        ("Lat;Lon (west positive)", "33.5;70.7", "west positive"),
        ("Lat (DD.MMSS);Lon", "33.3036;70.7", "'Lat (DD.MMSS)'"),
        ("Lat;Lon", "33 61 00 S;70.7", "'Lat'"),
        ("Signo;Lat;Signo;Lon", "-;33.5;-;70.7", "'Signo'"),
        ("Lat;Lon", "33.5;70.7\nAll longitudes are west", "'Lon'"),
        ("Lat;Lon;Elev", "33.5;70.7;12\nElevations in feet", "'Elev'"),
        ("Lat;A;Lon;B", "33;30.6;70;45.3", "'A'"),
        ("Lat;Lon;Elevation (fathoms)", "33.5;70.7;12", "fathoms"),
        ("Lat;Lon;Elev;Elev unit", "33.5;70.7;12;varas", "'Elev unit'"),
        ("Lat;Lon;Elev (m);Unit", "33.5;70.7;12;ft", "'Unit'"),
    ],
)
def test_a_place_in_doubt_names_its_column(headings, cells, named):
    assert named in refusal(station, headings, cells)


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Elevation (ft)", "2500"),
        ("Altura (m.s.n.m.)", "762"),
        ("ELEVKM", "0.762"),
        ("Cota;Unidades", "2500;pies"),
        ("Elev;Units", "2500;ft"),
        ("Elev;", "0.762;km"),
        ("Elev;Site;U", "2500;Cerro;ft"),
        ("Height", "2500 ft"),
        ("Elevation;Scale;Units", "762;6e8;M"),
    ],
)
def test_one_elevation_in_many_units(headings, cells):
    [epoch] = station(f"Lat;Lon;{headings}", f"1.5;2.5;{cells}").epochs
    assert epoch.elevation_m == pytest.approx(762)


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Date;Time;Time zone", "2021-03-13;20:30;UTC-5"),
        ("Fecha local;Hora local;Zona horaria", "13/03/2021;20:30:00;America/Bogota"),
        ("Date;Time;TZ", "2021-03-14;07:00;+05:30"),
        ("Date;Time;UTC offset (h)", "2021-03-13;20:30;-5"),
        ("Date;Time;UTC", "2021-03-13;20:30;-5"),
        ("Date;Time;Zone", "2021-03-13;20:30;Etc/GMT+5"),
        ("Date;Time;Huso", "2021-03-14;10:30;JST"),
        ("Date;Time;", "2021-03-13;20:30;GMT−0500"),
        ("Date;Time;Reloj", "2021-03-13;20:30;UTC-5"),
        ("Date;Time;Zona", "2021-03-14;01:30;Costa"),
        ("Date;Time;Class", "2021-03-14;01:30;Local"),
        ("Fecha;Hora local (UTC-5)", "13/03/2021;8:30 p. m."),
        ("Fecha y hora (GMT -05:00)", "13/03/2021 20:30"),
        ("Origin time [Pacific/Auckland]", "2021-03-14T14:30:00"),
        ("Date;Time;AM/PM;Zone", "2021-03-13;8:30;PM;-05:00"),
        ("Time", "2021-03-13 20:30:00 UTC-5"),
        ("Time;tz", "2021-03-14T01:30:00Z;-300"),
        ("Local time;UTC", "2021-03-13 20:30;2021-03-14 01:30"),
        ("Fecha;Hora;Huso;FechaUTC;HoraUTC", "13/03/2021;20:30;CST;14/03/2021;01:30"),
        ("Date;Time", "44269;0,0625"),
        ("Date;Time", "44269;01:30"),
        ("Date;Time", "2021-03-14;0.0625"),
        ("Date;Time", "2021-03-14 00:00:00;1899-12-30 01:30:00"),
        ("Date;Time", "2021-03-14;013000"),
        ("Date", "44269.0625"),
        ("Origin time (UTC+12)", "44269.5625"),
        ("Yr;Mo;Dy;Hr;Mn;Sec;Zone", "2021;3;13;20;30;0.0;-5"),
        ("Año;Mes;Día;Hora;Minuto", "2021;mar;14;1;30"),
    ],
)
def test_one_moment_written_in_many_ways(headings, cells):
    assert [iso(each.time) for each in event(headings, cells).events] == [MOMENT]


@pytest.mark.parametrize(
    ("headings", "cells", "named"),
    [
        ("Date;Time;Zone", "2021-03-13;20:30;CST", "'Zone'"),
        ("Date;Time;Zona", "2021-03-13;20:30;local", "'Zona'"),
        ("Date;Time;Huso horario", "2021-03-13;20:30;5", "'Huso horario'"),
        ("Date;Time;Time zone", "2021-03-13;20:30;Central", "'Time zone'"),
        ("Date;Time;TZ;DST", "2021-03-13;20:30;-5;yes", "'DST'"),
        ("Date;Time;Reloj", "2021-03-13;20:30;CST", "'Reloj'"),
        ("Date;Time;Zona", "2021-03-13;20:30;Centro", "'Zona'"),
        ("Date;Time;Hours behind UTC", "2021-03-13;20:30;+5", "'Hours behind UTC'"),
        ("Date;Time (IST)", "2021-03-13;20:30", "'Time (IST)'"),
        ("Fecha;Hora local", "2021-03-13;20:30", "'Hora local'"),
        ("Fecha;Hora (Perú)", "2021-03-13;20:30", "'Hora (Perú)'"),
        ("Fecha;Hora de Chile", "2021-03-13;20:30", "'Hora de Chile'"),
        ("Fecha local;Hora UTC", "2021-03-13;01:30", "'Fecha local'"),
        ("Fecha;Hora local;Hora UTC", "2021-03-13;20:30;01:30", "'Hora local'"),
        ("Time (UTC-5);Zone", "2021-03-13 20:30;-06:00", "two zones"),
        ("Time;Zone", "2021-11-07 01:30;America/New_York", "were changed"),
        ("Time", "2021-03-13 20:30\nAll times are local", "'Time' is local"),
        ("Date;Time", "2021-03-14;0.15", "'Time'"),
        ("Time", "59287.0625", "'Time'"),
    ],
)
def test_a_moment_in_doubt_names_its_column(headings, cells, named):
    assert named in refusal(event, headings, cells)


def test_a_heading_settles_the_order_of_day_and_month():
    for heading, day in (("Fecha (dd/mm/aaaa)", "2021-03-04"), ("Date MM/DD/YYYY", "2021-04-03")):
        [found] = event(f"{heading};Time (hh:mm)", "04/03/2021;01:30").events
        assert iso(found.time)[:10] == day


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Prof. (metros);Mc", "12500;4.1"),
        ("Focal depth [km];Magnitud (Mw)", "12.5;4.1"),
        ("Depth;Depth units;M", "12500;m;4.1"),
        ("Profundidad;Magnitud local;Unidad", "12500;4.1;m"),
        ("Depth;Type;Mag", "12.5;m;4.1"),
        ("Depth;Mag", "12500 m;ML 4.1"),
        ("Depth;Mag;Mag units", "12,5km;4,1 Mww;Mw"),
        ("Depth error;Depth;Mag (error);mb;Mw;ML", "3;12.5;0.2;3.9;;4.1"),
        ("Depth;Mw;Ms;Md", "12.5;0.0;4.1;-9.9"),
        ("Z (km);Mpv", "12.5;4.1"),
        ("Depth;ms;MLv", "12.5;250;4.1"),
        ("Depth;Amplitude;Units;mbLg", "12.5;30;nm;4.1"),
    ],
)
def test_one_depth_and_magnitude_written_in_many_ways(headings, cells):
    contents = sized(headings, cells)
    assert [(e.depth_km, e.magnitude) for e in contents.events] == [(12.5, 4.1)]
    assert contents.problem is None


def test_a_letter_for_a_heading_is_told_by_its_cells():
    [found] = table("Time;Lat;H;Lon;H;M", f"{MOMENT};33;S;70;W;4.1").events
    assert (found.latitude, found.longitude) == (-33, -70)
    assert (found.depth_km, found.magnitude) == (None, 4.1)


def test_depths_in_metres_under_a_bare_heading_are_not_taken_for_km():
    rows = f"900\n1;2;{MOMENT};8000\n3;4;{MOMENT};12000"
    assert "'Depth' are too large for km" in refusal(sized, "Depth", rows)


def test_a_bulletin_of_the_isc():
    text = "A line of its preamble\n" * 40 + (
        "  EVENTID,TYPE,AUTHOR   ,DATE      ,TIME       ,LAT     ,LON      ,DEPTH,DEPFIX,"
        "AUTHOR   ,TYPE  ,MAG  \n"
        "  1,ke,ISC ,2021-03-14,01:30:00,-33.51,-70.755, 35.0,TRUE,ISC ,mb , 5.1,GCMT,MW , 5.3,\n"
        "  2,se,GUC ,2021-03-15,01:30:00.00,-33.51,-70.755, 12.5,    ,    ,   ,    \n"
        "  3,se,GUC ,2021-03-16,01:30:00.00,-33.51,-70.755, 12.5,    ,GUC ,ML , 3,4\n"
        "\nSTOP\nAgencies:\nGUC,Santiago,Chile\n"
    )
    contents = read_tables([text], None)
    assert [(e.name, e.depth_km, e.magnitude) for e in contents.events] == [
        ("1", 35, 5.1),
        ("2", 12.5, None),
    ]
    assert contents.problem.startswith("1 of 3 events left out; the first is at line 44")


def test_a_line_of_totals_is_no_station_and_a_spreadsheets_error_is_no_comment():
    contents = station("Lat;Lon", "1.5;2.5\n#REF!;3;4\nTotal;4.5;6.5")
    assert len(contents.epochs) == 1 and "#REF!" in contents.problem
    assert "line 4 is passed over as one of totals" in contents.notes


def test_the_notes_say_what_became_of_each_column():
    contents = event("Hora (UTC-5);Depth/m;Md;RMS;", "2021-03-13 20:30;500;2;0.3;x")
    assert contents.notes == [
        "columns used: 'Lat' as latitude, 'Lon' as longitude, 'Hora (UTC-5)' as time (UTC-5),"
        " 'Depth/m' as depth in m, 'Md' as magnitude",
        "columns passed over: 'RMS', 'column 7'",
    ]
    assert "taken as UTC" in event("Time", "2021-03-13 20:30").notes[-1]


@pytest.mark.parametrize(
    ("cell", "code"),
    [("0", "00"), ("1.0", "01"), ("10", "10"), ("'0", "0"), ("--", ""), ("Lima", "")],
)
def test_a_location_code_that_became_a_number(cell, code):
    contents = station("Red;Loc;Canal;Lat;Lon", f"XX;{cell};HHZ;1.5;2.5")
    assert contents.epochs[0].channel == f"XX.AAA.{code}.HHZ"
    assert ("'Loc' that a spreadsheet" in contents.notes[-1]) == (cell in ("0", "1.0"))
    service = "#Network|Station|Location|Channel|Latitude|Longitude\nXX|AAA|0|HHZ|1|2"
    assert read_tables([service], None).epochs[0].channel == "XX.AAA.0.HHZ"


@pytest.mark.parametrize(
    "text",
    [
        "Depth to top (km),P velocity (km/s),Vp/Vs ratio\n0,3.5,1.75\n2.5,7,1.75",
        "Prof. (m);Velocidad de onda P (m/s);Razón Vp:Vs\n0;3500;1,75\n2500;7000;",
        "Capa;Espesor (km);Vp [km s-1];Vs [km s-1]\n1;2,5;3,5;2\n2;;7;4",
        "top,vp,vs,units\n0,3500,2000,m/s\n2.5,7000,4000,m/s",
        "Top,Vp,Vs\nm,m/s,m/s\n0,3500,2000\n2500,7000,4000",
        "Unit,Top,Vp,Vp/Vs\nTuff,0,3.5,1.75\nGabbro,2.5,7,1.75",
        "Vp/Vs = 1.75\nZ,Vp\n0,3.5\n2.5,7",
        "Top,Vp,Poisson's ratio\n0,3.5,0.2576\n2.5,7,0.2576",
        "top_km,vp_km_s,vs_km_s,vpvs\n0,3.5,2,1.75\n2.5,7,4,1.75",
    ],
)
def test_one_velocity_model_written_in_many_ways(text):
    model = read_layers(text).model
    assert (model.layers, model.vp_vs) == ([(0, 3.5), (2.5, 7)], 1.75)


def test_a_ratio_that_the_velocities_contradict_is_refused():
    assert "'Vp/Vs' contradicts" in refusal(read_layers, "Top,Vp,Vs,Vp/Vs\n0,6,3,1.73")


def visits(headings, cells):
    return read_visits(f"Estación;Fecha;{headings}\nXX.AAA;2021-03-14;{cells}", str, None).visits


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Método;Azimut encontrado;Azimut dejado", "Giróscopo;12,5;1"),
        ("Instrument;As-left azimuth (°);As-found azimuth (°)", "gyro;1;12.5"),
        ("Method;Found;Left;Battery", "Gyrocompass;12°30';1;13.1"),
        ("Instrumento;Orientación inicial;Orientación final", "giroscopio;12.5;1"),
        ("Gyro reading before;Gyro reading after", "12.5;1"),
        ("Method;Azimuth;New azimuth;Azimuth error", "gyro;12.5;1;0.3"),
    ],
)
def test_readings_as_found_and_as_left(headings, cells):
    [visit] = visits(headings, cells)
    assert (visit.instrument, visit.azimuth_deg, visit.azimuth_after_deg) == ("gyroscope", 12.5, 1)
    assert visit.is_boundary


def test_what_else_a_table_of_visits_may_say():
    for headings, cells in (("Decl", "4.5 W"), ("Declinación (O)", "4,5"), ("Decl;E/W", "4.5;W")):
        assert visits(f"Method;Azimuth;{headings}", f"compass;9;{cells}")[0].declination_deg == -4.5
    assert not visits("Method;Found;Left", "gyro;0;360")[0].is_boundary
    assert visits("Loc;Canal;Técnico;Notas", "0;HH;Ana;ok")[0].sensor == "XX.AAA.00.HH"
    assert "'Azimuth 2'" in refusal(visits, "Method;Azimuth;Azimuth 2", "gyro;9;0")


@pytest.mark.parametrize("headings", ["Battery V;Notes", "Instrument;Serial", "Azimut;Fase"])
def test_another_table_of_stations_and_dates_is_not_one_of_visits(headings):
    assert "not taken for field visits" in refusal(visits, headings, "1;2")


def quakeml(*events):
    body = "".join(
        f"<event><type>{kind}</type><origin><time><value>{MOMENT}</value></time>"
        f"<latitude><value>{latitude}</value></latitude><longitude><value>2</value></longitude>"
        f"<depth><value>{depth}</value></depth></origin></event>"
        for kind, latitude, depth in events
    )
    return read_quakeml(f"<quakeml><eventParameters>{body}</eventParameters></quakeml>".encode())


def test_a_withdrawn_or_bad_event_costs_only_itself():
    withdrawn, bad = ("not existing", 1, 500), ("earthquake", 95, 500)
    assert (quakeml(withdrawn).events, quakeml(withdrawn).problem) == ([], None)
    assert quakeml(bad).events == [] and "'95'" in quakeml(bad).problem
    mixed = quakeml(withdrawn, bad, ("earthquake", 3, "deep"), ("earthquake", 4, 500))
    assert [(e.latitude, e.depth_km) for e in mixed.events] == [(3, None), (4, 0.5)]
    assert "'95'" in mixed.problem and "'deep'" in mixed.problem


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_settings_saved_in_another_encoding(tmp_path, encoding):
    text = '# Configuración\r\n[access]\r\nhosts = ["peñón"]\r\n'
    (tmp_path / "stationwatch.toml").write_bytes(text.encode(encoding))
    assert load_settings(tmp_path).access.hosts == ("peñón",)
