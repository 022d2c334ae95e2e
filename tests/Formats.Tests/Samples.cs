using System.IO.Compression;
using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;
using Flowrel.Formats;

namespace Flowrel.Tests;

/// <summary>One small network in every format, and what the tests of all formats share.</summary>
internal static class Samples
{
    /// <summary>What each of <see cref="Files"/> but the MATPOWER case holds, at an availability of 0.9.</summary>
    public const string Triangle = "1>2 0:0.1 1500:0.9; 2>3 0:0.1 2.5:0.9; 1>3 0:0.1 0.7:0.9";

    public static readonly ReadOptions Usual = new() { Availability = 0.9m, NeedsTerminals = false };

    public static readonly Dictionary<string, string> Files = new()
    {
        ["n.json"] = """
            {"directed": true, "source": 1, "sink": {"3": 9}, "places": [{"id": 1, "label": "é", "x": 1, "y": 2}], "edges": [
              {"from": 1, "to": 2, "capacities": [0, 1500], "probabilities": [0.1, 0.9], "cost": 2},
              {"from": 2, "to": 3, "capacities": [2.5]},
              {"from": 1, "to": 3, "capacities": [0.7, 0]}]}
            """,
        ["n.csv"] = """
            Pipes, 2026
            id,from,to,capacity,availability,mttf,mttr,directed,p0,p1
            "a ""é"" b",1,2,1500,90%,,,yes,,
            b,2,3,2.5,,9,1,true,,
            c,1,3,0.7,,,,1,0.1,0.9
            """,
        ["n.tsv"] = "id\tfrom\tto\tcapacity\tprobability\ttype\na\t1\t2\t0\t0.1\tDirected\nb\t2\t3\t0\t0.1\tDirected\n\t\t\t2.5\t0.9\n"
            + "a\t1\t2\t1500\t0.9\nc\t1\t3\t0\t0.1\tDirected\nc\t\t\t0.7\t0.9\n",
        ["n.graphml"] = """
            <?xml version="1.0" encoding="UTF-8"?>
            <graphml xmlns="http://graphml.graphdrawing.org/xmlns">
              <key id="d0" for="edge" attr.name="Capacity" attr.type="double"><default>2.5</default></key>
              <key id="d1" for="node" attr.name="label"/>
              <graph edgedefault="directed">
                <node id="1"><data key="d1">é &amp; co</data></node><node id="2"/>
                <edge source="1" target="2"><data key="d0">1500.0</data></edge>
                <edge source="2" target="3"/>
                <edge source="1" target="3"><data key="d0"><![CDATA[7e-1]]></data></edge>
                <node id="3"/>
              </graph>
            </graphml>
            """,
        ["n.gml"] = """
            Creator "a [test]"
            # a comment
            graph [
              node [ id 1 label "&#233; &amp; co" graphics [ x 1.5 y -2 ] ] node [ id 2 ] node [ id 3 ]
              edge [ source 1 target 2 capacity 1500 ]
              edge [ source 2 target 3 capacity 2.5 probabilities 0.1 probabilities 0.9 ]
              edge [ source 1 target 3 capacity 7.E-1 ]
              directed 1
            ]
            """,
        ["links.json"] = """
            {"directed": true, "multigraph": false, "graph": {"name": "é"},
             "nodes": [{"id": 1, "pos": [1, 2]}, {"id": 2}, {"id": 3}], "links": [
              {"capacity": 1500.0, "source": 1, "target": 2, "length": NaN, "note": "a \"NaN\""},
              {"capacities": [0, 2.5], "probabilities": [0.1, 0.9], "source": 2, "target": 3},
              {"capacity": 0.7, "source": 1, "target": 3, "weight": -Infinity}]}
            """,
        ["n.max"] = "c é\np max 4 3\nn 3 t\nn 1 s\n\na 1 2 1500\nc between\na  2\t3 2.5\na 1 3 0.7\n",
        ["n.tntp"] = "<NUMBER OF ZONES> 1\t\t\n<FIRST THRU NODE> 1\n<NUMBER OF LINKS> 3\n<END OF METADATA>\t\n\n"
            + "~ é\n~\tInit node\tTerm node\tCapacity\tLength\t;\n\t1\t2\t1.5e+003\t6\t;\n 2 3 2.5000 7;\n1\t3\t0.7\t8\n",
        ["n.m"] = """
            function mpc = little
            %LITTLE  mpc.bus = [ in a comment, é
            mpc.baseMVA = 100;
            mpc.bus = [ % kW
                1  3  0      0 0 0 1 1 0 12/sqrt(3) 1 1.1 0.9;
                2  1  40500  0 0 0 1 1 0 12 1 1.1 0.9
                3, 1, 60000, 0, 0, 0, 1, 1, 0, 12, ...
                   1, 1.1, 0.9; 4 4 7000 0 0 0 1 1 0 12 1 1.1 0.9;
                5  1  -5000  0 0 0 1 1 0 12 1 1.1 0.9;
            ];
            mpc.bus_name = { 'North % ]'; 'It''s'; 'C}'
                'D'; 'E' };
            mpc.gen = [
                1 0 0 Inf -Inf 1 100 1 80 0;
                1 0 0 0 0 1 100 0 90 0;
                3 0 0 0 0 1 100 1 0 0;
                3 0 0 0 0 1 100 1 30 0;
            ];
            %{
            mpc.gen = [];
            %}
            mpc.branch = [
                1 2 0 0 0 70 75 0 0 0 1;
                2 3 0 0 0 0 0 0 0 0 1;
                1 3 0 0 0 50 0 0 0 0 0;
                3 4 0 0 0 50 0 0 0 0 1;
            ];
            mpc.gencost = [2 0 0 3 0.1 5 150];
            mpc.dcline = [5 2 1 0 0 0 0 1 1 -10 10; 1 3 1 0 0 0 0 1 1 0 20; 1 3 1 0 0 0 0 1 1 -15 0; 1 2 0 0 0 0 0 1 1 -9 9];
            fixed = 0;
            if fixed
                mpc.gen(k, PMAX) = mpc.gen(k, PG);
            end
            mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (Vbase^2 / Sbase);
            mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;
            """,
    };

    /// <summary>The triangle as a sheet, under a title. Style 1 is a percentage, 2 a date, and 3 a number with a unit.</summary>
    public const string SheetRows = """
        <row r="1"><c r="A1" t="inlineStr"><is><t>Pipes</t></is></c></row>
        <row r="3"><c r="B3" t="s"><v>0</v></c><c t="s"><v>1</v></c><c t="s"><v>2</v></c><c t="s"><v>3</v></c><c t="s"><v>4</v></c></row>
        <row r="4"><c r="B4"><v>1</v></c><c><v>2</v></c><c s="3"><f>3*500</f><v>1500</v></c>
          <c s="1"><v>0.9</v></c><c t="b"><v>1</v></c></row>
        <row r="5"><c r="A5" s="1"/></row>
        <row r="6"><c r="B6"><v>2</v></c><c><v>3</v></c><c t="str"><v>2.5</v></c><c><v>90</v></c><c t="b"><v>1</v></c></row>
        <row r="7"><c r="B7"><v>1</v></c><c><v>3</v></c><c><v>0.69999999999999996</v></c><c r="F7" t="b"><v>1</v></c></row>
        <row r="8"><c r="B8" t="inlineStr"><is><t>Total</t></is></c><c r="D8"><v>1503.2</v></c></row>
        """;

    public static TheoryData<string> Names => [.. Files.Keys];

    /// <summary>A workbook with a sheet of notes, and then a sheet for each text of rows.</summary>
    public static byte[] Workbook(params string[] sheets)
    {
        const string Types = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
        sheets = ["""<row><c t="inlineStr"><is><t>Notes</t></is></c></row>""", .. sheets];
        var bytes = new MemoryStream();
        using (var archive = new ZipArchive(bytes, ZipArchiveMode.Create))
        {
            Add("xl/workbook.xml", $"""
                <workbook xmlns:r="{Types}"><sheets>{Each(i => $"<sheet name='S{i}' r:id='r{i}'/>")}</sheets>
                <calcPr fullCalcOnLoad="1"/></workbook>
                """);
            Add("xl/_rels/workbook.xml.rels", $"""
                <Relationships>{Each(i => $"<Relationship Id='r{i}' Type='{Types}/worksheet' Target='/xl/sheet{i}.xml'/>")}
                <Relationship Id="a" Type="{Types}/sharedStrings" Target="text.xml"/>
                <Relationship Id="b" Type="{Types}/styles" Target="styles.xml"/>
                </Relationships>
                """);
            Add("xl/text.xml", """
                <sst><si><r><t>Fr</t></r><r><t>om</t></r><rPh><t>x</t></rPh></si><si><t>To</t></si><si><t>Capacity_x000D_ (MW)</t></si>
                <si><t>Availability (%)</t></si><si><t>Directed</t></si></sst>
                """);
            Add("xl/styles.xml", """
                <styleSheet><numFmts><numFmt numFmtId="164" formatCode="[Red]0 &quot;MW days&quot;"/></numFmts>
                <cellStyleXfs><xf numFmtId="14"/></cellStyleXfs>
                <cellXfs><xf numFmtId="0"/><xf numFmtId="10"/><xf numFmtId="16"/><xf numFmtId="164"/>
                <xf numFmtId="22"/><xf numFmtId="20"/></cellXfs></styleSheet>
                """);
            for (int i = 0; i < sheets.Length; i++)
                Add($"xl/sheet{i}.xml", $"<worksheet><sheetData>{sheets[i]}</sheetData></worksheet>");

            void Add(string name, string text)
            {
                // With a fixed date, the archive has the same bytes on every run.
                ZipArchiveEntry entry = archive.CreateEntry(name);
                entry.LastWriteTime = new DateTimeOffset(2026, 1, 1, 0, 0, 0, TimeSpan.Zero);
                using var part = new StreamWriter(entry.Open());
                part.Write(text);
            }
        }
        return bytes.ToArray();

        string Each(Func<int, string> element) => string.Concat(Enumerable.Range(0, sheets.Length).Select(element));
    }

    public static Network Read(string name, string text, ReadOptions options = null) =>
        Read(name, Encoding.UTF8.GetBytes(text), options);

    public static Network Read(string name, byte[] bytes, ReadOptions options = null) =>
        NetworkFile.Read(new MemoryStream(bytes), name, options ?? Usual);

    public static string Refusal(string name, string text, ReadOptions options = null) =>
        Refusal(name, Encoding.UTF8.GetBytes(text), options);

    public static string Refusal(string name, byte[] bytes, ReadOptions options = null) =>
        Assert.Throws<InputException>(() => Read(name, bytes, options)).Message;

    /// <summary>The notes that reading gives, on one line each.</summary>
    public static string Notes(string name, string text, ReadOptions options = null)
    {
        List<string> notes = [];
        Read(name, text, (options ?? Usual) with { Notes = notes.Add });
        return string.Join('\n', notes);
    }

    /// <summary>The edges in brief: their ends, with &gt; if directed, and capacity:probability for each state.</summary>
    public static string Sketch(this Network network) => string.Join("; ", network.Edges.Select(edge =>
    {
        IEnumerable<string> states = edge.Capacities.Zip(edge.Probabilities, (c, p) => $"{c:0.############}:{p}");
        return $"{edge.From}{(edge.Directed ? '>' : '-')}{edge.To} {string.Join(' ', states)}";
    }));

    /// <summary>Every value of a network as text, by a route that shares nothing with the writers.</summary>
    public static string Dump(this Network network, bool keepZeros = false)
    {
        string text = JsonSerializer.Serialize(network);
        return keepZeros ? text : Regex.Replace(text, @"(\.\d*[1-9])0+\b|\.0+\b", "$1");
    }
}
