using System.Globalization;
using System.IO.Compression;
using System.Text;
using CsCheck;
using Flowrel.Formats;
using static Flowrel.Tests.Samples;

namespace Flowrel.Tests;

public class EveryFormatTests
{
    /// <summary>Pieces of text that mean something in one format or another, to put into a file at random.</summary>
    private static readonly string[] Fragments =
    [
        "\"", "'", "[", "]", "{", "}", "<", ">", "</", ",", ";", "\t", "\n", "\r", " ", "#", "%", "~", "\\", "\0", "-", ".", "e", "/3",
        "0", "-1", "1e999", "1e-999", "79228162514264337593543950335", "99999999999", "NaN", "Inf", "null", "&", "...",
        "\\ud800", "\u0301", "1,500", "=", "(", ")", "[]", "{}",
    ];

    [Theory]
    [MemberData(nameof(Samples.Names), MemberType = typeof(Samples))]
    public void A_file_reads_the_same_however_it_is_saved_and_without_its_name(string name)
    {
        string text = Files[name];
        Network clean = Read(name, text);
        if (name != "n.m")
            Assert.Equal(Triangle, clean.Sketch());
        byte[][] saved =
        [
            Encoding.UTF8.GetBytes(text),
            [.. Encoding.UTF8.Preamble, .. Encoding.UTF8.GetBytes(text.ReplaceLineEndings("\r\n"))],
            [.. Encoding.Unicode.Preamble, .. Encoding.Unicode.GetBytes(text)],
            [.. Encoding.UTF32.Preamble, .. Encoding.UTF32.GetBytes(text)],
            Encoding.BigEndianUnicode.GetBytes(text),
            Encoding.Latin1.GetBytes(text.ReplaceLineEndings("\r") + "\r\r\x1A"),
        ];
        Assert.All(saved, bytes => Assert.Equal(clean.Dump(), Read("standard input", bytes).Dump()));
    }

    [Theory]
    [MemberData(nameof(Samples.Names), MemberType = typeof(Samples))]
    public void Converting_to_JSON_loses_nothing(string name)
    {
        Network network = Read(name, Files[name]);
        var json = new MemoryStream();
        NetworkFile.WriteJson(network, json);
        Assert.Equal(network.Dump(keepZeros: true), Read("out.json", json.ToArray()).Dump(keepZeros: true));
    }

    [Theory]
    [MemberData(nameof(Samples.Names), MemberType = typeof(Samples))]
    public void The_hosts_decimal_comma_changes_nothing(string name)
    {
        CultureInfo usual = CultureInfo.CurrentCulture;
        var german = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        german.NumberFormat.NumberDecimalSeparator = ",";
        german.NumberFormat.NumberGroupSeparator = ".";
        Assert.Equal(Written(CultureInfo.InvariantCulture), Written(german));

        byte[] Written(CultureInfo culture)
        {
            CultureInfo.CurrentCulture = culture;
            try
            {
                Network network = Read(name, Files[name]);
                var bytes = new MemoryStream();
                NetworkFile.WriteJson(network, bytes);
                NetworkFile.WriteTable(new Network { Edges = network.Edges }, bytes);
                return bytes.ToArray();
            }
            finally
            {
                CultureInfo.CurrentCulture = usual;
            }
        }
    }

    [Theory]
    [MemberData(nameof(Samples.Names), MemberType = typeof(Samples))]
    public void A_damaged_file_gives_a_network_or_a_clear_error(string name) =>
        Damaged(Files[name]).ForAll(1500, text => ReadsOrRefuses(name, Encoding.UTF8.GetBytes(text)));

    [Fact]
    public void A_damaged_workbook_gives_a_network_or_a_clear_error()
    {
        Damaged(SheetRows).ForAll(500, rows => ReadsOrRefuses("n.xlsx", Workbook(rows)));
        byte[] whole = Workbook(SheetRows);
        Gen.Select(Gen.Int[0, whole.Length - 1], Gen.Byte).ForAll(
            1500, hit => ReadsOrRefuses("n.xlsx", [.. whole[..hit.Item1], hit.Item2, .. whole[(hit.Item1 + 1)..]]));
    }

    [Fact]
    public void A_code_page_is_named_declared_or_noted()
    {
        Encoding cyrillic = InputFile.EncodingNamed("cp1251");
        byte[] table = cyrillic.GetBytes("from,to\nЮг,b");
        Assert.Equal("Юг", Read("n.csv", table, Usual with { Encoding = cyrillic }).Edges[0].From);
        List<string> notes = [];
        Read("n.csv", table, Usual with { Notes = notes.Add });
        Assert.Contains("--encoding", Assert.Single(notes));
        string xml = "<?xml version='1.0' encoding='windows-1251'?><graphml><graph><edge source='Юг' target='b'/></graph></graphml>";
        Assert.Equal("Юг", Read("n.xml", cyrillic.GetBytes(xml)).Edges[0].From);
        Assert.Equal(["é", "b", "c"], Read("n.csv", [.. "from,to\né,b\nc,"u8, 0xE9]).NodeNames());
    }

    [Theory]
    [InlineData("n.json", "", "[")]
    [InlineData("n.json", "{\"graph\": ", "[")]
    [InlineData("n.gml", "graph [", " a [")]
    [InlineData("n.graphml", "<graphml><graph>", "<node id='a'><graph>")]
    [InlineData("n.graphml", "<graphml><graph><data key='a'>", "<b>")]
    public void Deep_nesting_is_refused(string name, string start, string level) =>
        Assert.Contains("limit of 64 levels", Refusal(name, start + string.Concat(Enumerable.Repeat(level, 100_000))));

    [Theory]
    [InlineData("n.csv", "from,to,capacity\n", "a,b,x\n")]
    [InlineData("n.gml", "graph [", "edge [")]
    [InlineData("n.graphml", "<graphml><graph>", "<edge ")]
    public void Too_many_edges_are_refused_before_any_is_read(string name, string start, string brokenEdge) =>
        Assert.Contains("limit of 1,000,000", Refusal(name, start + new StringBuilder().Insert(0, brokenEdge, 1_000_001)));

    [Fact]
    public void Limits_of_size_are_refused()
    {
        using var folder = new ScratchFolder();
        using (FileStream sparse = File.Create(folder.PathTo("big.json")))
            sparse.SetLength((256 << 20) + 1);
        Assert.Contains("256 MB", Assert.Throws<InputException>(() => NetworkFile.Read(folder.PathTo("big.json"))).Message);
        Assert.Contains("1,000,000", Refusal("n.json", $"{{\"edges\": [{new StringBuilder().Insert(0, "{},", 1_000_001)}]}}"));
        Assert.Contains("1,000,000", Refusal("n.max", "p max 2 1000001"));
        Assert.Contains(
            "10,000", Refusal(
                "n.json", $$"""{"edges": [{"from": 1, "to": 2, "probabilities": [{{new StringBuilder().Insert(0, "0,", 10_000)}}1]}]}"""));
        Assert.Contains("1 MB", Refusal("n.csv", new string(',', 3 << 20)));

        var packed = new MemoryStream();
        using (var archive = new ZipArchive(packed, ZipArchiveMode.Create))
        {
            using Stream part = archive.CreateEntry("xl/workbook.xml", CompressionLevel.Fastest).Open();
            byte[] megabyte = new byte[1 << 20];
            for (int i = 0; i <= 256; i++)
                part.Write(megabyte);
        }
        Assert.Contains("unpacks to more than the limit", Refusal("n.xlsx", packed.ToArray()));
    }

    /// <summary>A text after one to three random edits, each of which cuts it short or removes, copies or replaces a piece.</summary>
    private static Gen<string> Damaged(string whole) => Gen.Int[0, int.MaxValue].Select(seed =>
    {
        var random = new Random(seed);
        string text = whole;
        for (int edits = random.Next(1, 4); edits > 0; edits--)
        {
            int start = random.Next(text.Length + 1);
            int end = Math.Min(text.Length, start + random.Next(random.Next(4) == 0 ? 60 : 4));
            text = random.Next(12) switch
            {
                0 => text[..start],
                1 or 2 => text.Remove(start, end - start),
                3 or 4 => text.Insert(random.Next(text.Length + 1), text[start..end]),
                _ => text[..start] + random.GetItems(Fragments, 1)[0] + text[end..],
            };
        }
        return text;
    });

    private static void ReadsOrRefuses(string name, byte[] bytes)
    {
        try
        {
            Validation.Check(Read(name, bytes, Usual with { Notes = _ => { } }), needsTerminals: false);
        }
        catch (InputException error)
        {
            Assert.StartsWith(name, error.Message);
        }
    }
}
