using System.IO.Compression;
using System.Text;
using Flowrel.Formats;

namespace Flowrel.Tests;

public class CasesFileTests
{
    private static readonly Network Works = NetworkFile.Read(Repository.PathTo("examples/waterworks.json")) with
    {
        Places = [new("hill", "Hill Top"), new("north", "Twin"), new("south", "Twin")],
    };

    private static readonly StudyCase[] Expected =
    [
        new() { Name = "dry", Sink = "hill", Scale = 1.25m, Without = "ring + plant" },
        new() { Name = "wet", Scale = 0.5m },
    ];

    [Theory]
    [InlineData("name,sink,scale,without\ndry,hill,1.25,ring + plant\nwet,,0.5,\n")]
    [InlineData("\uFEFFName;Sink;Scale;Without\r\ndry;Hill Top;1,25;\"ring; plant\"\r\n;;;\r\nwet;;0,5\r\n")]
    [InlineData("Cases for 2030\n\ncase\tto\tscale (%)\toutage\n# a remark\ndry\t hill \t125\tring plant\nwet\t\t50\t\n")]
    [InlineData("| name | sink | scale | without |\n|---|---|--:|---|\n| dry | hill | 125% | ring, plant |\n| wet | | .5 | |\n")]
    [InlineData("# name,sink,scale,without,given\ndry,hill,1.25,ring+plant,\nwet,,5e-1,,\n")]
    public void A_table_is_read_as_people_write_it(string text) => Assert.Equal(Expected, Read(text));

    [Theory]
    [InlineData("scale\n0,5\n1,25\n")]
    [InlineData("scale\n0.5\n1.250\n")]
    public void A_table_of_one_column_may_have_either_decimal_mark(string text) =>
        Assert.Equal([0.5m, 1.25m], Read(text).Select(change => change.Scale.Value));

    [Fact]
    public void A_workbook_gives_its_sheet_of_cases()
    {
        var bytes = new MemoryStream();
        using (var archive = new ZipArchive(bytes, ZipArchiveMode.Create))
        {
            Add("xl/workbook.xml", """
                <workbook xmlns:r="http://schemas.openxmlformats.org/officeDocument/2006/relationships">
                <sheets><sheet name="Edges" r:id="a"/><sheet name="Cases" r:id="b"/></sheets></workbook>
                """);
            Add("xl/_rels/workbook.xml.rels", """
                <Relationships><Relationship Id="a" Type="x/worksheet" Target="a.xml"/>
                <Relationship Id="b" Type="x/worksheet" Target="b.xml"/></Relationships>
                """);
            Add("xl/a.xml", Sheet("name,from,to,availability", "ring,hill,river,0.98"));
            Add("xl/b.xml", Sheet("name,sink,scale,without", "dry,hill,1.25,ring + plant", "wet,,0.5,"));

            void Add(string part, string xml)
            {
                using Stream entry = archive.CreateEntry(part).Open();
                entry.Write(Encoding.UTF8.GetBytes(xml));
            }
        }
        Assert.Equal(Expected, new CasesFile(new InputFile("c.xlsx", bytes.ToArray()), new()).Read(Works));

        static string Sheet(params string[] rows) =>
            $"<worksheet><sheetData>{string.Concat(rows.Select(row => $"<row>{Cells(row)}</row>"))}</sheetData></worksheet>";

        static string Cells(string row) => string.Concat(row.Split(',').Select(cell => $"<c t=\"str\"><v>{cell}</v></c>"));
    }

    [Theory]
    [InlineData("name,sink\na,town\nb,towm\n", "line 3: cell B3: the sink \"towm\" is not a node of the network. Did you mean \"town\"")]
    [InlineData("source\nTwin\n", "cell A2: the source \"Twin\" is the label of 2 nodes")]
    [InlineData("without\nring + crosing\n", "cell A2: \"crosing\" is not a component of the network. Did you mean \"crossing\"?")]
    [InlineData("without\nhill\n", "cell A2: the node \"hill\" cannot fail")]
    [InlineData("name,demnad\na,3\n", "cell B1: the column \"demnad\" is not known. Did you mean \"demand\"?")]
    [InlineData("scale,snik\n1,town\n", "cell B1: the column \"snik\" is not known. Did you mean \"sink\"?")]
    [InlineData("scale,demand_mw\n1,3\n", "Did you mean \"demand\"?")]
    [InlineData("name,demand\na,-3\n", "cell B2, under \"demand\", has \"-3\", which is negative")]
    [InlineData("name,demand\na,many\n", "cell B2, under \"demand\", has \"many\", which is not a number")]
    [InlineData("name;demand\na;1,500\n", "which is ambiguous")]
    [InlineData("name,demand\na,1,500\n", "write it without the comma")]
    [InlineData("availability\n99\n", "cell A2, under \"availability\", has \"99\", which is not from 0 to 1")]
    [InlineData("name,colour\na,red\n", "cell A1: no column says what a case changes")]
    [InlineData("sink,to\ntown,hill\n", "cell B1: column A means the same")]
    [InlineData("name,given\na,\nb,flood\n", "cell B3: \"flood\": the network has no events")]
    [InlineData("demand\n", "it has no cases")]
    [InlineData("\n\n", "it is empty")]
    public void A_fault_is_refused_with_its_cell(string text, string message) =>
        Assert.Contains(message, Assert.Throws<InputException>(() => Read(text)).Message);

    [Fact]
    public void A_row_with_text_only_in_other_columns_is_a_case_that_changes_nothing() =>
        Assert.Equal([new StudyCase(), new StudyCase { Demand = 3 }], Read("remark,demand\nas it is,\nlow,3\n"));

    [Fact]
    public void Other_columns_are_named_in_a_note()
    {
        List<string> notes = [];
        Assert.Equal([new StudyCase { Demand = 3 }], Read("date,demand,owner\n2030-01-01,3,Ann\n", notes.Add));
        Assert.Contains("these columns are not read: \"date\", \"owner\".", Assert.Single(notes));
    }

    private static IReadOnlyList<StudyCase> Read(string text, Action<string> notes = null) =>
        new CasesFile(new InputFile("c.csv", Encoding.UTF8.GetBytes(text)), new() { Notes = notes }).Read(Works);
}
