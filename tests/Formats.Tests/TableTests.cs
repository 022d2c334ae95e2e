using System.Text;
using Flowrel.Formats;
using static Flowrel.Tests.Samples;

namespace Flowrel.Tests;

public class TableTests
{
    [Theory]
    [InlineData("Source;TARGET;Capacity (MW);Availability\nZürich;b c;1.234,5;99,5 %\n;;;\nb c;d;1,125;0,9")]
    [InlineData("sep=;\nMy \"best\" pipes\n\nFrom Bus;To Bus;capacity_mw;Availability [%];Notes\n"
        + "Zürich;b c;1 234,5;99,5;6\" pipe\nb c;d;1,125;90;\"x;\ny\"")]
    [InlineData("# from, to and more\n, from , to , cap , unavailability,\n"
        + "0, \"Zu\u0308rich\" , b\u00A0c ,\"1,234.5\", 5e-3,\n# gone,a,b\n1, b c, d, 1.125, 0.1,")]
    [InlineData("# u|v|capacity|mttf (days)|mttr (h)\nZürich|b c|1234.5|199|24\nb c|d|1.125|3|8\nTotal||1235.625")]
    [InlineData("to,from,capacity,p1,p0\nb c,Zürich,1234.5,0.995,0.005\nto,from,capacity,p1,p0\nd,b c,1.125,90%,10%\n```")]
    [InlineData("|From|To|Max flow (l/s)|Failure probability|\n|:--|---|--:|---|\n|Zürich|b c|1234.5|0.5%|\n|b c|d|1.125|0.1|")]
    [InlineData("from,to,Capacity m³/h,avail\nZürich,b c,1234.5,0.995\n\nSouth\nb c,d,1.125,0.9\n,,,\nSurvey of 2020,,,\nDraft")]
    public void A_table_as_people_save_it_reads_like_a_clean_one(string text) =>
        Assert.Equal("Zürich-b c 0:0.005 1234.5:0.995; b c-d 0:0.1 1.125:0.9", Read("n.csv", text).Sketch());

    [Theory]
    [InlineData("from,to,capacity\na,b,\"1,500\"",
        "line 2: cell C2, under \"capacity\", has \"1,500\", which is ambiguous: it may mean 1500 or 1.5")]
    [InlineData("from,to,capacity,availability\na,b,\"1,500\",0.9", "ambiguous")]
    [InlineData("from;to;capacity\na;b;1,500", "ambiguous")]
    [InlineData("from;to;capacity\na;b;1.500", "ambiguous")]
    [InlineData("from\tto\tcapacity\na\tb\t1.500\nb\tc\t2,5", "ambiguous")]
    [InlineData("from,to,capacity,availability\na,b,1,500,0.9", "If \"1,500\" in cell C2 is one number")]
    [InlineData("from,to,capacity,cost\na,b,2,\nb,c,1,500,", "line 3: the row has 5 cells")]
    [InlineData("from,to,capacity\na,b,10 MW", "not a number")]
    [InlineData("from,to,capacity\na,b,-1", "negative")]
    [InlineData("from,to,capacity\na,b,0.00000000000000000000000000001", "cannot be held exactly")]
    [InlineData("from,to,capacity,availability\na,b,,0.9", "cell C2, under \"capacity\", is empty")]
    [InlineData("from,to,availability\na,b,99", "Write it like 0.99 or 99%")]
    [InlineData("from,to\na,", "cell B2, under \"to\", is empty")]
    [InlineData("from,to\na,b\nb", "cell B3, under \"to\", is empty")]
    [InlineData("from,to\na,#N/A", "formula that failed")]
    [InlineData("from,to,directed\na,b,maybe", "neither true nor false")]
    [InlineData("from,to,notes\na,b,\"open\nb,c,", "line 2: a quote is not closed")]
    [InlineData("from,to\na,b\n#b,c", "line 3: the row starts with #")]
    [InlineData("from,to\n1,2.0\n2,3.0", "\"2\" and \"2.0\" may be one node or two")]
    [InlineData("from,to,Capacity,capacity\na,b,1,2", "columns C and D")]
    [InlineData("from,to,Cont Rating,availability\na,b,1,0.9", "--capacity: \"Cont Rating\"")]
    [InlineData("from,to,capacity,probability\na,b,1,0.9", "name the column \"availability\"")]
    [InlineData("id,from,to,capacity,probability\nx,a,b,0,0.1\nx,a,c,1,0.9",
        "line 3: cell C3, under \"to\", has \"c\", unlike the first row")]
    [InlineData("id,from,to,p0,p1\n\nx,a,b,0.1,0.8", "line 3: edge \"x\": its probabilities sum to 0.9")]
    [InlineData("id,from,to\nx,a,b\nx,b,c", "line 3: edge \"x\": its id is repeated")]
    [InlineData("from,to,availability,mttf,mttr\na,b,0.5,9,1", "give an availability of 0.9")]
    [InlineData("from,to,mttf (years),mttr\na,b,9,1", "another unit")]
    [InlineData("from,to,mttf,mttr\na,b,9,", "no mttr")]
    [InlineData("from,to,availability,p0,p1\na,b,0.9,0.1,0.9", "two ways")]
    [InlineData("frm;to;capacity\na;b;1", "Row 1 has \"frm\", \"to\", \"capacity\"")]
    [InlineData("from,to\n", "no rows")]
    [InlineData("%PDF,\0\0,x", "it is not text")]
    public void What_could_be_misread_is_refused(string text, string cause) => Assert.Contains(cause, Refusal("n.csv", text));

    [Theory]
    [InlineData("1,500", false, 1500)]
    [InlineData("1,500", true, 1.5)]
    [InlineData("1.500", true, 1500)]
    [InlineData("1.500", false, 1.5)]
    public void The_decimal_mark_can_be_named(string cell, bool comma, decimal capacity) =>
        Assert.Equal(
            capacity, Read("n.csv", $"from;to;capacity\na;b;{cell}", Usual with { DecimalComma = comma }).Edges[0].Capacities[1]);

    [Theory]
    [InlineData("from,to\nPump,b\npump.,c", "\"Pump\" and \"pump.\" are read as two nodes")]
    [InlineData("from,to,availabilty\na,b,0.5", "Did you mean \"availability\"?")]
    [InlineData("from,to,p1,p2\na,b,0.5,0.5", "there is no \"p0\"")]
    [InlineData("from,to,capacity\na,b,5\nb,c,", "1 of 2 edges have no capacity")]
    [InlineData("from,to,p0\na,b,1", "--availability changes nothing")]
    [InlineData("from,to,Durchfluss,availability\na,b,5,0.9", "give --capacity: \"Durchfluss\"")]
    [InlineData("from,to,MTBF (h),MTTR (h)\na,b,9,1", "name it \"mttf\"")]
    [InlineData("from,to,bidirectional\na,b,no", "as \"directed\"")]
    [InlineData("from,to,direction\na,b,reverse", "\"reverse\" under \"direction\" is not read")]
    [InlineData("from,to\na,b\n\nSurvey", "line 4 has only \"Survey\"")]
    public void What_is_assumed_is_said(string text, string note) => Assert.Contains(note, Notes("n.csv", text));

    [Theory]
    [InlineData("directed")]
    [InlineData("Direction")]
    [InlineData("Type")]
    public void A_direction_may_be_in_words(string header) => Assert.Equal(
        [true, false, true, false],
        Read("n.csv", $"from,to,{header}\na,b,One-way\na,b,two way\na,b,Directed\na,b,both").Edges.Select(edge => edge.Directed));

    [Fact]
    public void A_blank_state_is_not_declared() =>
        Assert.Equal("a-b 0:0.5 2:0.5; b-c 0:0.2 1:0.8", Read("n.csv", "from,to,p0,p1,p2\na,b,0.5,,0.5\nb,c,0.2,0.8").Sketch());

    [Fact]
    public void Outages_a_year_give_a_distribution_unless_the_options_do()
    {
        const string Table = "UID,From Bus,To Bus,Cont Rating,Perm OutRate,Duration\nA1,1,2,175,0.5,175.2";
        ReadOptions rated = Usual with { Capacity = "cont rating" };
        Assert.Equal("1-2 0:0.01 175:0.99", Read("n.csv", Table, rated with { Availability = null }).Sketch());
        Assert.Equal("1-2 0:0.1 175:0.9", Read("n.csv", Table, rated).Sketch());
    }

    [Fact]
    public void A_workbook_reads_as_it_is_shown()
    {
        Assert.Equal(Triangle, Read("standard input", Workbook(SheetRows)).Sketch());
        byte[] two = Workbook(SheetRows, SheetRows.Replace("1500", "1.125"));
        Assert.Equal(1500, Read("n.xlsx", two).Edges[0].Capacities[1]);
        Assert.Equal(1.125m, Read("n.xlsx", two, Usual with { Sheet = "s2" }).Edges[0].Capacities[1]);
        Assert.Contains("\"S0\", \"S1\", \"S2\"", Refusal("n.xlsx", two, Usual with { Sheet = "other" }));
    }

    [Theory]
    [InlineData("<c t='e'><v>#DIV/0!</v></c>", "\"#DIV/0!\"")]
    [InlineData("<c><f>A1</f><v/></c>", "a formula that was never calculated")]
    [InlineData("<c><f>7/10</f><v>0</v></c>", "a formula that was never calculated")]
    [InlineData("<c s='2'><v>45413</v></c>", "\"2024-05-01\"")]
    public void A_cell_that_only_looks_empty_or_numeric_is_refused(string cell, string shown) => Assert.Contains(
        $"n.xlsx, sheet \"S1\", row 7: cell D7, under \"Capacity\r (MW)\", has {shown}",
        Refusal("n.xlsx", Workbook(SheetRows.Replace("<c><v>0.69999999999999996</v></c>", cell))));

    [Fact]
    public void A_written_table_reads_back_to_the_same_edges() => RandomNetworks.Any.ForAll(200, trial =>
    {
        var network =
            new Network { Edges = [.. trial.Network.Edges.Select((edge, i) => edge with { Costs = i == 1 ? [1.125m] : [] })] };
        if (network.Edges.Count > 0)
            Assert.Equal(network.Dump(), Read("n.csv", Table(network, ",;\t"[trial.Seed % 3])).Dump());
    });

    [Fact]
    public void Names_stay_text_in_a_spreadsheet_and_read_back()
    {
        string[] names = ["=1+1", "+a", "-1", "@x", "'=b", "'c", "#1", "a,\"b\"", "x\ny", "é;", "from", "Total"];
        var network = new Network { Edges = [.. names.Select(name => new Edge(name, name, "=hub", [0, 1], [0.5, 0.5]))] };
        byte[] table = Table(network);
        Assert.Equal(network.Dump(), Read("n.csv", table).Dump());
        Assert.DoesNotMatch("(?m)(^|,)\"?[-=+@]", Encoding.UTF8.GetString(table));
    }

    [Fact]
    public void A_table_refuses_what_would_change_results_and_says_what_it_leaves_out()
    {
        var network = new Network
        {
            Edges = [new("e", "a b", "c", [1], [1])],
            Sources = [new("a b")],
            Sinks = [new("c")],
            Demand = 1,
            Name = "N",
        };
        Assert.Collection(
            NetworkFile.WriteTable(network, Stream.Null),
            note => Assert.EndsWith("--source 'a b' --sink c --demand 1", note),
            note => Assert.Contains("the network's name", note));
        Assert.All(
            [
                (network with { Nodes = [new("c", [1], [1])] }, "unreliable nodes"),
                (network with { Commodities = [new("oil", 1)] }, "commodities"),
                (network with { Sinks = [new("c", 1)] }, "limits"),
                (network with { Edges = [network.Edges[0] with { Weights = [2] }] }, "weights"),
                (network with { Edges = [network.Edges[0] with { Id = "e " }] }, "outer spaces"),
            ],
            ((Network Network, string Cause) row) =>
                Assert.Contains(row.Cause, Assert.Throws<InputException>(() => Table(row.Network)).Message));
    }

    private static byte[] Table(Network network, char separator = ',')
    {
        var stream = new MemoryStream();
        NetworkFile.WriteTable(network, stream, separator);
        return stream.ToArray();
    }
}
