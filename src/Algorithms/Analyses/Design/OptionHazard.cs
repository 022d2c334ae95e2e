using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>What events do to a component under each of its options.</summary>
/// <remarks>
/// A hit takes a component to a state that the chosen option declares. With half kept, a capacity of 2 falls to 1 among 0, 1 and 2, but to
/// 0 among 0, 2 and 4. The link's own hazard has the mildest of all the options' falls, so it serves for a bound on all of them. Most
/// options fall just so, and the others get falls of their own.
/// </remarks>
/// <param name="Hazard">Null if no hit changes a state under any option.</param>
/// <param name="OwnFalls">For each option, the falls in place of the hazard's; null where those are right.</param>
internal sealed record OptionHazard(LinkHazard? Hazard, int[][]?[] OwnFalls)
{
    /// <param name="capacities">Those that each option declares.</param>
    /// <param name="hits">The hits on the component, by event and outcome, each with the share that it keeps.</param>
    public static OptionHazard Of(ComponentStates states, IReadOnlyList<decimal>[] capacities, (LinkHit Hit, decimal Keeps)[] hits)
    {
        int[][] declared = Array.ConvertAll(capacities, states.StatesOf);
        // For each kind of hit, the fall of each option.
        List<int[][]> kinds = [];
        Dictionary<decimal, int> kindOfShare = [];
        foreach (decimal keeps in hits.Select(hit => hit.Keeps).Distinct().Order())
        {
            int[][] falls = Arrays.Create(capacities.Length, option => Fall(states, capacities[option], declared[option], keeps));
            if (falls.Zip(declared).All(each => each.Second.All(state => each.First[state] == state)))
                break;
            if (kinds.Count == 0 || !falls.Zip(kinds[^1]).All(pair => pair.First.SequenceEqual(pair.Second)))
                kinds.Add(falls);
            kindOfShare[keeps] = kinds.Count - 1;
        }

        int[][] mildest = [.. kinds.Select(falls => Arrays.Create(falls[0].Length, state => falls.Max(fall => fall[state])))];
        LinkHit[] effective =
            [.. hits.Where(hit => kindOfShare.ContainsKey(hit.Keeps)).Select(hit => hit.Hit with { Fall = kindOfShare[hit.Keeps] })];
        return new(kinds.Count == 0 ? null : new(mildest, effective), Arrays.Create(capacities.Length, OwnFallsOf));

        int[][]? OwnFallsOf(int option)
        {
            int[][] own = [.. kinds.Select(falls => falls[option])];
            bool isMildest = own.Zip(mildest).All(pair => declared[option].All(state => pair.First[state] == pair.Second[state]));
            return isMildest ? null : own;
        }
    }

    /// <summary>Where each state falls to under one option. A state that it does not declare falls as the one below it does.</summary>
    private static int[] Fall(ComponentStates states, IReadOnlyList<decimal> capacities, int[] declared, decimal keeps)
    {
        int[] byRank = (states.Declared with { Capacities = capacities }).Falls(keeps);
        var fall = new int[states.Wide.Capacities.Count];
        for (int rank = 0; rank < declared.Length; rank++)
            fall[declared[rank]] = declared[byRank[rank]];
        for (int state = 1; state < fall.Length; state++)
            fall[state] = Math.Max(fall[state], fall[state - 1]);
        return fall;
    }
}
