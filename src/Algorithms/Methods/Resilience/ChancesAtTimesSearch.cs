using Flowrel.Execution;
using Flowrel.Methods.StructureFunctions;

namespace Flowrel.Methods.Resilience;

/// <summary>One piece that builds an exact diagram, and tallies its chance at each of some times.</summary>
[WireName("chances-at-times")]
internal sealed record ChancesAtTimesSearch(
    [property: WireName("source")] DiagramSource Source,
    [property: WireName("timelines")] Timeline[] Timelines,
    [property: WireName("points")] TimePoint[] Points) : Search
{
    internal override bool UsesAllThreads => true;

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        StructureFunction function = Source.Build(context);
        Tally tally = new Tally().Count("nodes", function.Diagram.Nodes).Count("times", Points.Length);
        foreach (IGrouping<int, int> positions in Arrays.Range(Points.Length).GroupBy(position => Points[position].Timeline))
        {
            var evaluator = new TimelineEvaluator(function, Timelines[positions.Key], context);
            PrunedChance[] chances = evaluator.At([.. positions.Select(position => Points[position].Time)]);
            foreach ((int position, PrunedChance chance) in positions.Zip(chances))
                chance.Seen.AddTo(tally, position);
        }
        return new(tally);
    }
}
