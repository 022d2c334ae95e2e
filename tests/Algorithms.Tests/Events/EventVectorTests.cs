using Flowrel.Methods.Cuts;
using Flowrel.Methods.Paths;

namespace Flowrel.Tests;

public class EventVectorTests
{
    [Fact]
    public void Every_search_lists_the_vectors_of_the_network_without_its_events() => EventNetworks.Plain.ForAll(15, trial =>
    {
        // The searches that count units of flow refuse huge numbers of them.
        if (trial.Demand > 1000)
            return;
        var expected = new Enumeration(trial.Network with { Events = [] }, trial.Demand);
        foreach (string method in PathMethods.Table.Names.Append("auto"))
            AssertLists(expected.Paths, trial.Network, new PathsRequest { Method = method, Demands = [trial.Demand] });
        foreach (string method in CutMethods.Table.Names.Append("auto"))
            AssertLists(expected.Cuts, trial.Network, new CutsRequest { Method = method, Demands = [trial.Demand] });
    });

    [Fact]
    public void Events_change_no_vector_of_a_network_with_commodities() => EventNetworks.Traffic.ForAll(15, trial =>
    {
        AssertLists(trial.Enumerate().Paths, trial.Network, new PathsRequest());
        AssertLists(trial.Enumerate().Cuts, trial.Network, new CutsRequest());
    });

    private static void AssertLists(IEnumerable<decimal[]> expected, Network network, VectorsRequest request) =>
        Assert.Equal(Enumeration.Sorted(expected), Enumeration.Sorted(network.Analyze(request).Levels.Single().Vectors));
}
