using System.Text.Json;
using Flowrel.Formats;

namespace Flowrel.Tests;

public class BasisTests
{
    private const string Bounds = """ "lower": 0.25, "upper": 0.75, "unreliabilityLower": 0.25, "unreliabilityUpper": 0.75 """;

    [Theory]
    [InlineData(""" "exact": true """, Basis.Exact)]
    [InlineData(""" "exact": false, "standardError": 0.25 """, Basis.Bounds)]
    [InlineData(""" "exact": false, "standardError": 0.01 """, Basis.Samples)]
    [InlineData(""" "exact": false, "standardError": 0.01, "basis": "bounds" """, Basis.Bounds)]
    public void A_stored_level_without_a_basis_derives_it(string fields, Basis basis)
    {
        string json =
            $$"""{"method": "ssd", "levels": [{"demand": 1, "reliability": 0.5, "unreliability": 0.5, {{Bounds}}, {{fields}}}]}""";
        ReliabilityResult result = JsonSerializer.Deserialize(json, AnalysisJsonContext.Default.ReliabilityResult);
        Assert.Equal((basis, basis), (result.Levels[0].Basis, result.Basis));
    }
}
