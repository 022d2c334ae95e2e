using Flowrel.Execution;
using Flowrel.Methods.StructureFunctions;

namespace Flowrel.Methods.Resilience;

/// <summary>One piece that builds an exact diagram, and tallies its chance at each of some times.</summary>
[WireName("chances-at-times")]
internal sealed record ChancesAtTimesSearch(
    [property: WireName("source")] DiagramSource Source,
    [property: WireName("timelines")] Timeline[] Timelines,
    [property: WireName("points")] TimePoint[] Points,
    [property: WireName("cases")] CaseGoal Cases) : Search
{
    /// <summary>The name in a tally of the most by which the cases that were not listed can raise each Q.</summary>
    public const string Doubt = "doubt";

    internal override bool UsesAllThreads => true;

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        StructureFunction function = Source.Build(context);
        Tally tally = new Tally().Count("nodes", function.Diagram.Nodes).Count("times", Points.Length);
        foreach (IGrouping<int, int> positions in Arrays.Range(Points.Length).GroupBy(position => Points[position].Timeline))
        {
            var evaluator = new TimelineEvaluator(function, Timelines[positions.Key], context);
            double[] times = [.. positions.Select(position => Points[position].Time)];
            evaluator.ChooseCases(times, times.Length, Cases.SharedBy(Timelines.Length));
            foreach ((int position, PrunedChance chance) in positions.Zip(evaluator.At(times)))
            {
                chance.Seen.AddTo(tally, position);
                if (chance.Doubt > 0)
                    tally.Add(Doubt, chance.Doubt, position);
            }
        }
        return new(tally);
    }
}
