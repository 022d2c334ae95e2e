using System.Text;
using Flowrel.Execution;
using Flowrel.Methods.Sweeps;
using Flowrel.Problems;

namespace Flowrel.Tests;

public class SearchCodecTests
{
    private const string Wire = """
        {"frontier":{"problem":{"nodes":2,"links":[{"arcs":[{"tail":0,"head":1,"undirected":false}],"capacities":[0,3],
        "probabilities":[0.25,0.75],"component":0,"hazard":null}],"demand":2,"traffic":null,"events":[]},
        "demands":[1,2],"limit":{"steps":7,"seconds":8,"tables":9}}}
        """;

    [Fact]
    public void A_search_travels_under_its_wire_names()
    {
        var search = new FrontierSearch(new Problem(2, [new Link([new Arc(0, 1)], [0, 3], [0.25, 0.75], 0)], 2), [1, 2], new(7, 8, 9));
        string expected = Wire.ReplaceLineEndings("");
        Assert.Equal(expected, Encoding.UTF8.GetString(SearchCodec.Encode(search)));
        Assert.Equal(expected, Encoding.UTF8.GetString(SearchCodec.Encode(SearchCodec.Decode(Encoding.UTF8.GetBytes(Wire)))));
    }

    [Theory]
    [InlineData("\"frontier\"", "\"frontier-2\"", "frontier-2")]
    [InlineData("\"demands\"", "\"digits\":3,\"demands\"", "digits")]
    [InlineData("\"tail\"", "\"duplex\":true,\"tail\"", "duplex")]
    [InlineData("\"demands\"", "\"isPlain\":true,\"demands\"", "isPlain")]
    [InlineData(",\"traffic\":null", "", "traffic")]
    [InlineData(",\"hazard\":null", "", "hazard")]
    [InlineData(",\"undirected\":false", "", "undirected")]
    [InlineData("\"demand\":2", "\"demand\":2,\"demand\":3", "demand")]
    [InlineData("9}}}", "9}},\"events\":{}}", "one object")]
    public void A_worker_refuses_a_search_with_anything_unknown_missing_or_repeated(string text, string changed, string named)
    {
        byte[] bytes = Encoding.UTF8.GetBytes(Wire.Replace(text, changed, StringComparison.Ordinal));
        string message = Assert.Throws<InvalidDataException>(() => SearchCodec.Decode(bytes)).Message;
        Assert.Contains("Run the same flowrel", message);
        Assert.Contains(named, message);
    }
}
