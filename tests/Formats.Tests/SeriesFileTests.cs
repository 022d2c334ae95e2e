using System.Text;
using Flowrel.Formats;

namespace Flowrel.Tests;

public class SeriesFileTests
{
    /// <summary>The node "mill" is a sink that can fail, so its name is that of a sink and of a component.</summary>
    private static readonly Network Island = new()
    {
        Edges = [Line("wind", "hills", "town"), Line("G1", "hills", "mill"), Line("coast-line", "town", "Süd")],
        Nodes = [new("mill", [0, 9], [0.1, 0.9])],
        Sources = [new("hills")],
        Sinks = [new("town", 4), new("mill", 2), new("Süd", 1)],
        Places = [new("town", "Old Port")],
    };

    private static readonly Network Buses = new()
    {
        Edges = [Line("a", "s", "1"), Line("b", "1", "2")],
        Sources = [new("s")],
        Sinks = [new("1", 4), new("2", 2)],
    };

    private readonly List<string> notes = [];

    [Theory]
    [InlineData("scale,hours,town,wind\n0.5,2,3,1500\n1.125,4,0,7.5\n")]
    [InlineData("Load in 2030\r\n\r\nSCALE;Hours (h);Town [MW];WIND\r\n0,5;2;3;1500\r\n;;;\r\n1,125;4;0;7,5\r\n")]
    [InlineData("# scale\thours\tsink:town\tComponent: wind\n50%\t2\t3\t1.5e3\n# a comment\n112.5 %\t4\t0\t7.5")]
    [InlineData("\"scale (%)\",series:hours,Old Port,wind\n\"50\",2,3,\"1,500.0\"\n112.5,4,0,7.50\n")]
    public void Any_dialect_gives_the_same_series(string text)
    {
        LoadSeries series = Read(text);
        Assert.Equal([0.5m, 1.125m], series.Scales);
        Assert.Equal([2, 4], series.Hours);
        Assert.Equal("town 3 0; wind 1500 7.5", Columns(series));
        Assert.Equal("wind", Assert.Single(series.Components).Id);
        Assert.Empty(series.Labels);
    }

    [Theory]
    [InlineData("utf-16")]
    [InlineData("windows-1252")]
    public void Other_encodings_are_read(string name)
    {
        LoadSeries series = Read(InputFile.EncodingNamed(name).GetBytes("day,Süd\nMär,2\n"), Island);
        Assert.Equal("Süd 2", Columns(series));
        Assert.Equal(["Mär"], series.Labels[0].Values);
    }

    [Fact]
    public void In_one_column_a_comma_is_a_decimal_mark_and_a_gap_is_noted()
    {
        Assert.Equal([0.5m, 1.25m], Read("demand\n0,5\n\n1,25\n").Demands);
        Assert.Contains("row 3 has no value", Assert.Single(notes));
    }

    [Fact]
    public void Other_columns_become_labels_and_are_named_in_a_note()
    {
        LoadSeries series = Read(",date,hour,hour,price,wind,wind speed,label:towns\n0,2030-01-01,1,1,30,5,7,x\n1,=1+1,2,,31,6,8,y\n");
        Assert.Equal(["column A", "date", "hour", "hour (D)", "price", "wind speed", "towns"], series.Labels.Select(labels => labels.Name));
        Assert.Equal(["2030-01-01", "=1+1"], series.Labels[1].Values);
        Assert.Equal(["1", ""], series.Labels[3].Values);
        Assert.Null(series.Hours);
        Assert.Contains("\"date\", \"hour\", \"hour (D)\", \"price\"", Assert.Single(notes));
    }

    [Theory]
    [InlineData("hour,scale\n1,1\n2,2\n3,1\n", "")]
    [InlineData("hr,2,1\n1,1,2\n2,2,1\n3,1,1\n", "2 1 2 1; 1 2 1 1")]
    [InlineData("shift,2\n1,2\n2,1\n3,1\n", "2 2 1 1")]
    [InlineData("1;2\n0,5;0,25\n1;2,5\n2;1\n", "1 0.5 1 2; 2 0.25 2.5 1")]
    public void Values_that_equal_numeric_ids_are_not_taken_for_the_header(string text, string columns)
    {
        LoadSeries series = Read(text, Buses);
        Assert.Equal((3, columns), (series.Count, Columns(series)));
    }

    [Fact]
    public void A_short_numeric_id_is_near_only_to_a_heading_that_calls_it_a_place()
    {
        Assert.Equal(4, Read("Unnamed: 1,Q1,CO2,x,scale\n1,1,1,1,1", Buses).Labels.Count);
        Assert.Contains("Did you mean \"2\"?", Assert.Throws<InputException>(() => Read("scale,Bus 2\n1,1", Buses)).Message);
        Assert.Contains("\"3\" is not a sink or a component", Assert.Throws<InputException>(() => Read("1,3\n1,1", Buses)).Message);
    }

    [Fact]
    public void The_scale_column_takes_the_place_of_scale_and_demand()
    {
        LoadSeries series = Read("scale,demand,2030,2035\n1,7,1.1,1.2\n", Buses, scaleColumn: "2035");
        Assert.Equal([1.2m], series.Scales);
        Assert.Null(series.Demands);
        Assert.Equal(["scale", "demand", "2030"], series.Labels.Select(labels => labels.Name));
        Assert.Contains("Did you mean \"high\"?", Assert.Throws<InputException>(() => Read("low,high\n1,2", Buses, "hihg")).Message);
    }

    [Theory]
    [InlineData("scale,twon\n1,2", "cell B1: \"twon\" is not a known column. Did you mean \"town\"?")]
    [InlineData("wind,sclae\n1,2", "cell B1: \"sclae\" is not a known column. Did you mean \"scale\"?")]
    [InlineData("scale,houres\n1,2", "cell B1: \"houres\" is not a known column. Did you mean \"hours\"?")]
    [InlineData("wind,Demand MW\n1,2", "Did you mean \"demand\"?")]
    [InlineData("scale,wind_mw\n1,2", "Did you mean \"wind\"?")]
    [InlineData("scale,coast line\n1,2", "Did you mean \"coast-line\"?")]
    [InlineData("G1,G27\n1,2", "cell B1: \"G27\" is not a known column. Did you mean \"G1\"?")]
    [InlineData("scale,hills\n1,2", "cell B1: \"hills\" is a node, but not a sink or a component.")]
    [InlineData("scale,sink:wind\n1,2", "cell B1: \"wind\" is not a sink of the network.")]
    [InlineData("scale,mill\n1,2", "Write \"sink:mill\" or \"component:mill\".")]
    [InlineData("town,Town\n1,2", "cell B1: column A gives the limit of the sink \"town\" too.")]
    [InlineData("demand,scale\n1,2", "cell B1: the series has both a scale and a demand")]
    [InlineData("hour,load\n1,2", "cell B1: no column changes the load or a capacity.")]
    [InlineData("hours\n1", "cell A1: no column changes the load or a capacity.")]
    [InlineData("0.5\n0.6", "cell A1: \"0.5\" is not a sink or a component. If it is a value")]
    [InlineData("hour,scale\n", "cell B1: there is no row under the header.")]
    [InlineData("hour,scale\n1,1\n2,-0.5", "line 3: cell B3, under \"scale\", has \"-0.5\", which is negative.")]
    [InlineData("hour,scale\n1,\n2,1", "cell B2: it is blank.")]
    [InlineData("hour,town\n1,n/a", "cell B2, under \"town\", has \"n/a\", which is not a number.")]
    [InlineData("hour,town\n1,2e15", "cell B2: the number is above 1e15.")]
    [InlineData("hour,wind (%)\n1,50", "cell B1: only a scale may be a percentage.")]
    [InlineData("hour,demand\n1,2\nTotal,2", "cell A3: \"Total\" would be counted as a period.")]
    public void A_mistake_is_refused_with_its_cell(string text, string message) =>
        Assert.Contains(message, Assert.Throws<InputException>(() => Read(text)).Message);

    [Fact]
    public void A_prefix_settles_a_name_with_two_meanings()
    {
        LoadSeries series = Read("sink:mill,component:mill\n1,2");
        Assert.Equal((1m, 2m), (series.Sinks[0].Values[0], series.Components[0].Values[0]));

        Network network = Buses with { Edges = [Line("a", "s", "demand")], Sinks = [new("demand")] };
        var refusal = Assert.Throws<InputException>(() => Read("Demand\n1", network));
        Assert.Contains("Write \"sink:demand\" or \"series:demand\".", refusal.Message);
        series = Read("sink:demand,series:demand\n1,1", network);
        Assert.Equal((1m, 1m), (series.Sinks[0].Values[0], series.Demands[0]));
    }

    [Theory]
    [InlineData("scale,1\n1,2", "is not multiplied by the scale column: \"1\"")]
    [InlineData("demand,1,2\n3,1,2\n5,2,2", "in 1 of the periods. In period 2 it is 5, and the sum is 4.")]
    [InlineData("scale\n85", "multiplies the load by up to 85")]
    public void A_note_says_what_may_not_be_expected(string text, string note)
    {
        Read(text, Buses);
        Assert.Contains(note, Assert.Single(notes));
    }

    [Fact]
    public void A_demand_that_is_the_sum_of_the_sinks_columns_needs_no_note()
    {
        Read("demand,1,2\n3,1,2", Buses);
        Assert.Empty(notes);
    }

    /// <summary>Style 2 is a date, 4 a date with a time, and 5 a time.</summary>
    [Theory]
    [InlineData(2, "47484", "2030-01-01")]
    [InlineData(2, "47484.041666666664", "2030-01-01 01:00:00")]
    [InlineData(4, "47484", "2030-01-01 00:00:00")]
    [InlineData(4, "47484.999999999", "2030-01-02 00:00:00")]
    [InlineData(5, "0.58333333333333326", "14:00:00")]
    [InlineData(5, "1", "24:00:00")]
    public void A_workbooks_dates_keep_their_time_of_day(int style, string serial, string label)
    {
        LoadSeries series = Read(Samples.Workbook($"""
            <row><c t="inlineStr"><is><t>Date</t></is></c><c t="inlineStr"><is><t>Scale</t></is></c></row>
            <row><c s="{style}"><v>{serial}</v></c><c s="1"><v>0.85</v></c></row>
            <row><c r="B3"><v>0.69999999999999996</v></c></row>
            """), Island);
        Assert.Equal([label, ""], series.Labels[0].Values);
        Assert.Equal([0.85m, 0.7m], series.Scales);
    }

    private static Edge Line(string id, string from, string to) => new(id, from, to, [0, 9], [0.1, 0.9]);

    private static string Columns(LoadSeries series) => string.Join("; ",
        series.Sinks.Concat(series.Components).Select(column => $"{column.Id} {string.Join(' ', column.Values.Select(Numbers.Exact))}"));

    private LoadSeries Read(string text, Network network = null, string scaleColumn = null) =>
        Read(Encoding.UTF8.GetBytes(text), network ?? Island, scaleColumn);

    private LoadSeries Read(byte[] bytes, Network network, string scaleColumn = null) =>
        SeriesFile.Read(new MemoryStream(bytes), "year.csv", network, new() { Notes = notes.Add }, scaleColumn);
}
