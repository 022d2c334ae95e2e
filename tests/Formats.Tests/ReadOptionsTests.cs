using System.Globalization;
using CsCheck;
using Flowrel.Formats;
using static Flowrel.Tests.Samples;

namespace Flowrel.Tests;

public class ReadOptionsTests
{
    private const string Towns = """
        graph [ node [ id 0 label "Ely" ] node [ id 1 label "Newport" ] node [ id 2 label "Newport" ] node [ id 3 label "0" ]
          edge [ source 0 target 1 speed 10 ] ]
        """;

    [Fact]
    public void States_lie_on_even_fractions_of_a_capacity_or_count_from_zero() => Assert.Equal(
        "a>b 0:0.1 2.5:0.2 5:0.7; b>c 0:0.1 1:0.2 2:0.7; c>d 0:1; d>e 0:0.5 8:0.5",
        Read(
            "n.csv", "from,to,capacity,availability\na,b,5\nb,c\nc,d,0\nd,e,8,0.5",
            Usual with { Availability = null, States = [0.1, 0.2, 0.7], Directed = true }).Sketch());

    [Fact]
    public void Three_thirds_carry_the_whole_and_the_rounding_is_noted()
    {
        ReadOptions thirds = Usual with { Availability = null, States = [0.25, 0.25, 0.25, 0.25] };
        Assert.Equal([0, 3.333333334m, 6.666666667m, 10], Read("n.csv", "from,to,capacity\na,b,10", thirds).Edges[0].Capacities);
        Assert.Contains("rounded up", Notes("n.csv", "from,to,capacity\na,b,10", thirds));
        Assert.Empty(Notes("n.csv", "from,to,capacity\na,b,1.2", thirds));
    }

    [Fact]
    public void An_availability_gives_the_bits_of_its_states_as_typed()
    {
        Assert.Equal([1e-12, 0.999999999999], DecimalProbability.DownAndUp(0.999999999999m));
        Gen.Select(Gen.Long[0, long.MaxValue], Gen.Int[0, 62], Gen.Int[0, 22]).ForAll(2000, drawn =>
        {
            string text = $"{drawn.Item1 >> drawn.Item2}e-{drawn.Item3}";
            Assert.Equal(
                double.Parse(text, CultureInfo.InvariantCulture), DecimalProbability.ToDouble(
                    decimal.Parse(text, NumberStyles.Float, CultureInfo.InvariantCulture)));
        });
    }

    [Fact]
    public void Terminals_are_ids_or_unique_labels_and_override_the_file()
    {
        Assert.Equal([new("0"), new("2")], Read("n.gml", Towns, Usual with { Sources = ["Ely", "2"] }).Sources);
        Assert.Contains("taken as an id", Notes("n.gml", Towns, Usual with { Sources = ["0"] }));
        Network network = Read("n.json", Files["n.json"], Usual with { Sinks = ["2"] });
        Assert.Equal((new Terminal("1"), new Terminal("2")), (network.Sources.Single(), network.Sinks.Single()));
    }

    [Fact]
    public void What_is_lacking_is_named_with_its_option()
    {
        Assert.Matches("line 2: .*--availability.*--states.*--source and --sink", Refusal("n.gml", Towns, new()));
        Assert.Contains("--source and --sink", Refusal("n.gml", Towns, new() { Availability = 1 }));
        Assert.Contains("--sink", Refusal("n.gml", Towns, new() { Availability = 1, Sources = ["Ely"] }));
        Assert.Contains("Did you mean \"Ely\"?", Refusal("n.gml", Towns, Usual with { Sinks = ["Elly"] }));
        Assert.Contains("repeat --sink", Refusal("n.gml", Towns, Usual with { Sinks = ["Ely, 2"] }));
        Assert.Contains("one of their ids: \"1\", \"2\"", Refusal("n.gml", Towns, Usual with { Sinks = ["Newport"] }));
        Assert.Contains("Did you mean \"speed\"?", Refusal("n.gml", Towns, Usual with { Capacity = "sped" }));
        Assert.Contains("--capacity: \"speed\"", Notes("n.gml", Towns));
        Assert.Contains("--states: its probabilities sum to 0.9", Refusal("n.gml", Towns, new() { States = [0.4, 0.5] }));
        Assert.Contains("not from 0 to 1", Refusal("n.gml", Towns, new() { Availability = 99 }));
        Assert.Contains("only one", Refusal("n.gml", Towns, Usual with { States = [1] }));
    }

    [Fact]
    public void A_named_format_overrides_the_extension() =>
        Assert.Equal(Triangle, Read("n.csv", Files["n.max"], Usual with { Format = NetworkFormat.Dimacs }).Sketch());
}
