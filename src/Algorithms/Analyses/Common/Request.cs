using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Problems;
using static System.FormattableString;

namespace Flowrel;

/// <summary>One question about a network. Every setting is optional unless it says otherwise.</summary>
public abstract record Request
{
    private protected Request()
    {
    }

    /// <summary>The demands to answer for. The default is the network's own, or else every level that it can reach.</summary>
    public IReadOnlyList<decimal>? Demands { get; init; }

    /// <summary>The demand of each commodity, in place of the network's.</summary>
    public IReadOnlyList<decimal>? Commodities { get; init; }

    /// <summary>
    /// Multiplies the load: the demands, whether the network's or this request's, and every sink's limit. Whole units round up.
    /// </summary>
    public decimal? Scale { get; init; }

    /// <summary>The most that all flow may cost, in place of the network's budget.</summary>
    public decimal? Budget { get; init; }

    /// <summary>
    /// Outcomes to take as certain: <c>quake=north</c>, or <c>duct 7</c> for an only outcome. <c>quake=none</c> rules an event out.
    /// </summary>
    public IReadOnlyList<string>? Given { get; init; }

    /// <summary>The method, by its name on the command line. The default is <c>auto</c>.</summary>
    public string? Method { get; init; }

    /// <summary>The most threads to use. The default is one for each processor. It changes no result.</summary>
    public int? Threads { get; init; }

    /// <summary>The most bytes to use. The default is three quarters of what the process may use.</summary>
    public long? Memory { get; init; }

    /// <summary>The most seconds to take.</summary>
    public double? Time { get; init; }

    /// <summary>Whether <see cref="CommodityPooling"/> may be used, since only a probability of the whole network is wanted.</summary>
    internal virtual bool PoolsCommodities => false;

    /// <summary>The methods that answer this question.</summary>
    internal abstract MethodTable Methods { get; }

    /// <summary>Whether the question is about the bare graph, so that capacities, commodities and the budget play no part.</summary>
    private protected virtual bool UsesOnlyTheGraph => false;

    /// <summary>Throws if a setting is wrong, by itself or for this network. It is quick, and does no search.</summary>
    internal virtual void Check(Network network)
    {
        for (int i = 0; i < Demands?.Count; i++)
        {
            if (Demands[i] < 0)
                throw new InputException(Invariant($"--demand is {Demands[i]}. A demand cannot be negative."));
        }
        if (Scale < 0)
            throw new InputException(Invariant($"--scale is {Scale}. It cannot be negative."));
        if (Threads < 1)
            throw new InputException($"--threads is {Threads}. Give 1 or more.");
        if (Memory < 1)
            throw new InputException("--memory must be above 0, such as 4GB.");
        if (Time is { } time && !(time > 0 && double.IsFinite(time)))
            throw new InputException(Invariant($"--time is {time}. Give a number of seconds above 0."));
        Network unscaled = Unscaled(network);
        Validation.Check(unscaled);
        if (Scale is { } scale && !UsesOnlyTheGraph)
            CheckScale(unscaled, scale);
        CheckMethod(Override(network), Methods, Method);
    }

    /// <summary>What to tell a person who may have meant another question, or null.</summary>
    internal virtual string? Note(Network network) => DemandNote.For(network, this);

    /// <summary>This request with a random seed drawn if it needs one, so that running it again gives the same result.</summary>
    internal virtual Request WithSeed() => this;

    /// <summary>Answers a request that has passed <see cref="Check"/> and has its seed.</summary>
    internal abstract Result AnswerAny(Network network, Session session);

    /// <summary>Throws if a method is unknown, or cannot take what the network has.</summary>
    /// <param name="asked">The network with this request's overrides.</param>
    /// <param name="option">The option that names the method.</param>
    private protected void CheckMethod(Network asked, MethodTable methods, string? method, string option = "--method")
    {
        string? chosen = methods.Chosen(method, option);
        // Preparing may show that a feature makes no difference. It is slow, so it is done only before refusing.
        if (!UsesOnlyTheGraph && !methods.Takes(chosen, Features.Declared(asked)))
            methods.Require(chosen, new PreparedNetwork(asked, PoolsCommodities).Features, option);
    }

    /// <summary>
    /// The network with this request's budget and commodity demands in place of its own, its given outcomes certain, and its load scaled.
    /// A request that is then asked of that network must have no <see cref="Scale"/>, or the load is scaled twice.
    /// </summary>
    internal Network Override(Network network)
    {
        network = Given is { Count: > 0 } ? OutcomeName.Given(Unscaled(network), Given) : Unscaled(network);
        return Scale is { } scale ? LoadScaling.Apply(network, scale) : network;
    }

    /// <summary>Throws if the scale has nothing to multiply, or if it is the reason why a problem cannot hold the numbers.</summary>
    private void CheckScale(Network unscaled, decimal scale)
    {
        if (!DemandLevels.AreNamed(unscaled, this) && unscaled.Sinks.All(sink => sink.Limit is null))
            throw new InputException("--scale has nothing to multiply: there is no demand, and no sink has a limit. Give --demand.");
        if (!Fits(this) && Fits(this with { Scale = null }))
            throw LoadScaling.TooManyDigits(scale);

        bool Fits(Request request)
        {
            Network asked = request.Override(unscaled);
            IReadOnlyList<Demand> demands = DemandLevels.Named(asked, request) ?? [Demand.Of(0)];
            return PreparedNetwork.CanHold(asked, demands, PoolsCommodities);
        }
    }

    /// <summary>The network with this request's budget and commodity demands in place of its own.</summary>
    private Network Unscaled(Network network)
    {
        int declared = network.Commodities.Count;
        if (Demands is { Count: > 0 } && (declared > 1 || Commodities is not null))
            throw new InputException("--demand is for a single commodity. Give a demand for each with --commodities, such as 3,3.");
        if (Demands is { Count: > 0 } && declared == 1 && !Demands.All(decimal.IsInteger))
            throw new InputException("--demand must be a whole number, since the network's commodity moves in whole units.");
        if (Commodities is not null && Commodities.Count != declared)
        {
            throw new InputException(declared == 0
                ? "--commodities gives the demands of a network's \"commodities\", and this one has none. Use --demand."
                : $"--commodities gives {Commodities.Count} demands, and the network has {declared} commodities. Give one for each.");
        }
        return network with
        {
            Budget = Budget ?? network.Budget,
            Commodities =
                [.. network.Commodities.Select((commodity, k) => commodity with { Demand = Commodities?[k] ?? commodity.Demand })],
        };
    }
}

/// <summary>A question whose answer is a <typeparamref name="TResult"/>.</summary>
/// <typeparam name="TResult">The record that answers it.</typeparam>
public abstract record Request<TResult> : Request
    where TResult : Result
{
    private protected Request()
    {
    }

    internal abstract TResult Answer(Network network, Session session);

    internal sealed override Result AnswerAny(Network network, Session session) => Answer(network, session);
}
