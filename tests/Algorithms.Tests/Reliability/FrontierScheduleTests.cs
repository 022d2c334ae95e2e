using CsCheck;
using Flowrel.Graphs;
using Flowrel.Problems;

namespace Flowrel.Tests;

public class FrontierScheduleTests
{
    private const int None = FrontierSchedule.None;

    /// <summary>The path source, 2, 3, 4, sink, swept from the source. Node 5 has no link.</summary>
    private static readonly FrontierSchedule Path = new(6, [[3, 4], [Problem.Source, 2], [4, Problem.Sink], [2, 3]], [1, 3, 0, 2]);

    [Fact]
    public void Terminals_have_steps_but_are_never_on_the_frontier()
    {
        Assert.Equal([0, 3, 0, 1, 2, None], Arrays.Create(6, Path.FirstStep));
        Assert.Equal([0, 3, 1, 2, 3, None], Arrays.Create(6, Path.LastStep));
        Assert.Equal([[2], [3], [4], []], Arrays.Create(Path.Steps, Path.Entering));
        Assert.Equal([[], [2], [3], [4]], Arrays.Create(Path.Steps, Path.Leaving));
    }

    [Fact]
    public void A_node_that_leaves_shares_its_last_step_with_one_that_enters()
    {
        Assert.Equal([1, 2, 2, 1], Path.WidthsDuringSteps());
        Assert.Equal((1, 2), (Path.Width, Path.PeakWidth));
        Assert.Equal([None, None, 0, 1, 0, None], Path.Slots());
        Assert.Equal([None, None, None, 0, 1, None], Path.Slots([false, false, false, true, true, false]));
    }

    [Fact]
    public void Nodes_on_the_frontier_together_have_different_slots() => Gen.Int[0, int.MaxValue].ForAll(100, seed =>
    {
        const int nodes = 12;
        var random = new Random(seed);
        int[][] ends = Arrays.Create(15, _ => Arrays.Distinct(random.GetItems(Arrays.Range(nodes), 3)));
        var schedule = new FrontierSchedule(nodes, ends, Arrays.Range(ends.Length));
        int[] slots = schedule.Slots(), widths = schedule.WidthsDuringSteps();
        for (int step = 0; step < ends.Length; step++)
        {
            int[] frontier = [.. Arrays.Flatten(ends[..(step + 1)]).Intersect(Arrays.Flatten(ends[step..])).Where(n => n > Problem.Sink)];
            Assert.Equal(frontier.Length, widths[step]);
            Assert.Distinct(frontier.Select(node => slots[node]));
        }
        Assert.Equal(schedule.PeakWidth - 1, slots.Max());
    });
}
