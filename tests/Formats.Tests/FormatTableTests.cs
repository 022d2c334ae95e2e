using System.Text;
using Flowrel.Formats;
using static Flowrel.Tests.Samples;

namespace Flowrel.Tests;

/// <summary>Walks the table of formats. A new row fails here until it has a sample and a line in docs/formats.md.</summary>
public class FormatTableTests
{
    public static TheoryData<string> FormatNames => [.. FormatTable.Names];

    [Fact]
    public void Every_format_has_one_row_and_no_two_rows_share_a_name()
    {
        Assert.Equal(Enum.GetValues<NetworkFormat>(), FormatTable.Rows.Select(row => row.Format).Order());
        Assert.Distinct(FormatTable.Rows.SelectMany(AllNames), StringComparer.OrdinalIgnoreCase);
        Assert.Null(FormatTable.Find("pdf"));
    }

    [Fact]
    public void The_lists_for_help_are_in_the_order_of_the_formats()
    {
        Assert.Equal(Enum.GetValues<NetworkFormat>(), FormatTable.Names.Select(name => FormatTable.Find(name).Format));
        Assert.Equal(["json", "csv", "tsv"], FormatTable.WritableNames);
    }

    [Theory]
    [MemberData(nameof(FormatNames))]
    public void A_format_is_chosen_by_the_option_and_by_each_extension(string name)
    {
        FormatRow row = FormatTable.Find(name);
        byte[] sample = SampleOf(row);
        Assert.NotEmpty(Read("standard input", sample, Usual with { Format = row.Format }).Edges);
        Assert.All(AllNames(row), other =>
        {
            Assert.Equal(row.Format, FormatTable.Named(other));
            Assert.Same(row, FormatTable.Choose(new InputFile($"n.{other.ToUpperInvariant()}", sample), asked: null));
        });
    }

    [Theory]
    [MemberData(nameof(FormatNames))]
    public void A_format_is_recognised_by_its_content(string name)
    {
        FormatRow row = FormatTable.Find(name);
        // The reader of CSV tries tabs too, so TSV needs no sign of its own.
        NetworkFormat expected = row.Format == NetworkFormat.Tsv ? NetworkFormat.Csv : row.Format;
        Assert.Equal(expected, FormatTable.Choose(new InputFile("standard input", SampleOf(row)), asked: null).Format);
    }

    [Theory]
    [MemberData(nameof(FormatNames))]
    public void No_format_ignores_the_options_for_a_capacity_or_a_sheet(string name)
    {
        FormatRow row = FormatTable.Find(name);
        ReadOptions options = Usual with { Format = row.Format };
        Assert.Contains(
            row.TakesCapacityOption ? "--capacity" : "Leave out --capacity",
            Refusal("n", SampleOf(row), options with { Capacity = "absent" }));
        Assert.Contains(
            row.TakesSheetOption ? "Give --sheet one of" : "Leave out --sheet",
            Refusal("n", SampleOf(row), options with { Sheet = "absent" }));
    }

    [Theory]
    [MemberData(nameof(FormatNames))]
    public void An_empty_file_is_refused(string name) => Assert.Contains("it is empty", Refusal($"n.{name}", " \n"));

    [Fact]
    public void What_a_format_writes_it_reads_back() => Assert.All(FormatTable.WritableNames, name =>
    {
        var written = new MemoryStream();
        Assert.Empty(FormatTable.Find(name).Write(Read("n.csv", Files["n.csv"]), written));
        Assert.Equal(Triangle, Read($"n.{name}", written.ToArray()).Sketch());
    });

    [Fact]
    public void The_docs_list_every_format()
    {
        string[] firstCells =
        [
            .. File.ReadLines(Repository.PathTo("docs/formats.md")).Where(line => line.StartsWith('|')).Select(line => line.Split('|')[1]),
        ];
        Assert.All(FormatTable.Names, name => Assert.Contains(firstCells, cell => cell.Contains($"`{name}`")));
    }

    private static IEnumerable<string> AllNames(FormatRow row) => row.OtherNames.Prepend(row.Name);

    private static byte[] SampleOf(FormatRow row) => row.Format switch
    {
        NetworkFormat.Xlsx => Workbook(SheetRows),
        NetworkFormat.NodeLink => Encoding.UTF8.GetBytes(Files["links.json"]),
        _ => Encoding.UTF8.GetBytes(Files[AllNames(row).Select(extension => $"n.{extension}").First(Files.ContainsKey)]),
    };
}
