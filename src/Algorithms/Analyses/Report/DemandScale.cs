using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>
/// Picks demands for a report among the levels of a network without commodities. The levels are those of <see cref="DemandLevels.All"/>.
/// Where those are too many to list, they are the multiples of a unit between two ends.
/// </summary>
internal abstract class DemandScale(decimal lowest, decimal highest)
{
    /// <summary>A network with more levels than fit a table on one page is shown at only some of them.</summary>
    private const int MaxShownInFull = 30;

    /// <summary>About the most levels that are then shown between the two ends.</summary>
    private const int MaxShownBetween = 20;

    /// <summary>The levels that a round of narrowing tries. One sweep answers them all, and leaves a fifth of the range.</summary>
    private const int LevelsPerRound = 4;

    /// <summary>Every level, or null if they are too many to list.</summary>
    public virtual DemandLevels? All => null;

    public bool IsShownInFull => All is { Demands.Count: <= MaxShownInFull };

    public static DemandScale Of(PreparedNetwork prepared) =>
        DemandLevels.All(prepared) is { } all ? new Listed(all) : Multiples.Within(prepared);

    /// <summary>All levels if they are few, or else the two ends and the levels at round numbers between them.</summary>
    public Demand[] Overview() => IsShownInFull ? [.. All!.Demands] : AtRoundNumbers(lowest, MaxShownBetween);

    /// <summary>The levels from one to the highest, at round numbers that cut that range into at most so many parts.</summary>
    public Demand[] AtRoundNumbers(decimal from, int maxParts)
    {
        IEnumerable<decimal> round = RoundNumbers.Within((double)from, (double)highest, maxParts)
            .Select(number => Math.Clamp((decimal)number, from, highest));
        return [.. round.Prepend(from).Append(highest).Select(RoundUp).Distinct()];
    }

    /// <summary>A few ascending levels that divide those between two demands evenly. None if no level lies between them.</summary>
    public abstract Demand[] Between(decimal low, decimal high);

    /// <summary>The lowest level that is at least an amount.</summary>
    protected abstract Demand RoundUp(decimal amount);

    private static bool IsBetween(Demand level, decimal low, decimal high) => level.Amounts[0] > low && level.Amounts[0] < high;

    private sealed class Listed(DemandLevels all) : DemandScale(all.Demands[0].Amounts[0], all.Demands[^1].Amounts[0])
    {
        public override DemandLevels All => all;

        public override Demand[] Between(decimal low, decimal high)
        {
            Demand[] inside = [.. all.Demands.Where(level => IsBetween(level, low, high))];
            if (inside.Length == 0)
                return [];
            return [.. Enumerable.Range(1, LevelsPerRound).Select(i => inside[inside.Length * i / (LevelsPerRound + 1)]).Distinct()];
        }

        protected override Demand RoundUp(decimal amount) => all.Demands.First(level => level.Amounts[0] >= amount);
    }

    private sealed class Multiples(decimal lowest, decimal highest, decimal unit) : DemandScale(lowest, highest)
    {
        /// <summary>The multiples that the network may be able to carry, from the highest that it is sure to carry.</summary>
        public static Multiples Within(PreparedNetwork prepared)
        {
            if (prepared.IsPlain)
                return new(Math.Max(1, prepared.BottomFlow()) * prepared.Unit, prepared.HighestLevel * prepared.Unit, prepared.Unit);
            // With weights or a budget no flow is sure, and the maximum flow without them is an upper bound.
            var unweighted = new PreparedNetwork(DemandLevels.Unweighted(prepared.Network));
            decimal step = TrafficScaling.IsWhole(prepared.Network) ? 1 : unweighted.Unit;
            return new(step, Math.Max(1, Math.Floor(unweighted.HighestLevel * unweighted.Unit / step)) * step, step);
        }

        public override Demand[] Between(decimal low, decimal high)
        {
            decimal spacing = (high - low) / (LevelsPerRound + 1);
            IEnumerable<Demand> levels = Enumerable.Range(1, LevelsPerRound).Select(i => RoundUp(low + (spacing * i)));
            return [.. levels.Distinct().Where(level => IsBetween(level, low, high))];
        }

        protected override Demand RoundUp(decimal amount) => Demand.Of(Decimals.Trim(Math.Ceiling(amount / unit) * unit));
    }
}
