using Flowrel.Analyses;
using Flowrel.Graphs;
using Flowrel.Problems;

namespace Flowrel.Tests;

public class MaxFlowTests
{
    [Fact]
    public void A_repaired_flow_reaches_what_a_fresh_one_does() => RandomNetworks.Any.ForAll(200, trial =>
    {
        var prepared = new PreparedNetwork(trial.Network);
        Problem problem = prepared.At(Demand.Of(1));
        var flow = new MaxFlow(problem);
        var random = new Random(trial.Seed);
        for (int change = 0; change < 12; change++)
        {
            decimal[] vector = [.. prepared.Components.Select(component => component.Capacities[random.Next(component.Capacities.Count)])];
            foreach ((int i, Link link) in problem.Links.Index())
                flow.SetCapacity(i, link.Component < 0 ? link.Top : (long)(vector[link.Component] / prepared.Unit));
            Assert.Equal(Enumeration.MaxFlow(trial.Network, vector), flow.Augment(Problem.MaxCapacity) * prepared.Unit);
            Assert.All(Enumerable.Range(0, problem.Links.Length), link => Assert.InRange(flow.Flow(link), 0, flow.Capacity(link)));
        }
    });

    [Fact]
    public void It_stops_at_the_demand_and_allocates_nothing()
    {
        Problem grid = new PreparedNetwork(Grids.Make(6, 6)).At(Demand.Of(1));
        var flow = new MaxFlow(grid);
        long Fill(long capacity, long demand)
        {
            for (int link = 0; link < grid.Links.Length; link++)
                flow.SetCapacity(link, capacity);
            return flow.Augment(demand);
        }

        Assert.Equal((4, 2), (Fill(3, 4), Fill(1, 4)));
        long before = GC.GetAllocatedBytesForCurrentThread();
        long most = Fill(3, 100);
        long least = Fill(1, 100);
        Assert.Equal((6, 2, before), (most, least, GC.GetAllocatedBytesForCurrentThread()));
    }
}
