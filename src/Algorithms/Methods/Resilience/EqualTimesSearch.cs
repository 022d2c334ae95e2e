using Flowrel.Execution;

namespace Flowrel.Methods.Resilience;

/// <summary>Finds times at which all links have the same distributions, as they have before a disturbance or in a fixed stage.</summary>
/// <remarks>A time is compared with the last and with normal times. It runs as a piece, since summing durations can take long.</remarks>
[WireName("equal-times")]
internal sealed record EqualTimesSearch(
    [property: WireName("timelines")] Timeline[] Timelines,
    [property: WireName("points")] TimePoint[] Points) : Search
{
    /// <summary>For each point, the position of one that stands for all that were found equal to it. Null if time ran out.</summary>
    public int[]? TryFind(Session session)
    {
        int[]? found = null;
        session.TryRun("timing the stages", this, receive: rows => found = IntegerRows.Read(rows));
        return found;
    }

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        var standIns = new int[Points.Length];
        int? normal = null;
        foreach (IGrouping<int, int> positions in Arrays.Range(Points.Length).GroupBy(position => Points[position].Timeline))
        {
            ExposedLink[] exposed = Timelines[positions.Key].ExposedLinks;
            TimelineCursor cursor = Timelines[positions.Key].NewCursor(context.Cancellation);
            double[] normalStates = [.. exposed.SelectMany(link => link.Normal)], lastStates = [];
            int last = -1;
            foreach (int position in positions.OrderBy(position => Points[position].Time))
            {
                context.Cancellation.ThrowIfCancellationRequested();
                cursor.MoveTo(Points[position].Time);
                double[] states = [.. exposed.SelectMany(link => cursor.Distribution(link).ToArray())];
                // The links' marginals do not show how open draws tie them together.
                if (cursor.OpenDraws().Length > 0)
                    states = [.. states, .. Arrays.Flatten(cursor.Snapshot())];
                if (states.SequenceEqual(normalStates))
                {
                    normal ??= position;
                    last = normal.Value;
                }
                else if (!states.SequenceEqual(lastStates))
                {
                    last = position;
                }
                standIns[position] = last;
                lastStates = states;
            }
        }
        return new(new Tally(), IntegerRows.Of(standIns));
    }
}
