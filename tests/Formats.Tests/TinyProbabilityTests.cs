using static Flowrel.Tests.Samples;

namespace Flowrel.Tests;

public class TinyProbabilityTests
{
    [Theory]
    [InlineData("availability", "1e-40", 1, 1e-40)]
    [InlineData("availability", "1e-38%", 1, 1e-40)]
    [InlineData("unavailability", "1.2345e-26%", 1.2345e-28, 1)]
    [InlineData("unavailability", "1e-400", double.Epsilon, 1)]
    [InlineData("unavailability", "0e-400", 0, 1)]
    public void A_table_keeps_a_tiny_probability(string column, string cell, double down, double up) =>
        Assert.Equal([down, up], Read("n.csv", $"from,to,capacity,{column}\na,b,1,{cell}").Edges[0].Probabilities);

    [Fact]
    public void Json_keeps_a_state_possible_that_is_too_unlikely_for_a_double() => Assert.Equal(
        [double.Epsilon, 0, 1],
        Read("n.json", """{"edges": [{"from": "a", "to": "b", "probabilities": [1e-400, 0.0, 1]}]}""").Edges[0].Probabilities);

    [Fact]
    public void An_availability_that_would_be_rounded_to_one_is_refused() =>
        Assert.Contains("cannot be held exactly", Refusal("n.csv", $"from,to,capacity,availability\na,b,1,0.{new string('9', 30)}"));
}
