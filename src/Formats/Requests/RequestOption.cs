namespace Flowrel.Formats;

/// <summary>A row of the <see cref="RequestOptionTable"/>: one option that sets a field of a request.</summary>
/// <param name="Name">With its dashes, such as <c>--demand</c>.</param>
/// <param name="Sample">What help shows in place of the value. Null marks a flag, whose value is true or false.</param>
/// <param name="Apply">Returns the request with the option's field set, or throws <see cref="InputException"/> for a wrong value.</param>
internal sealed record RequestOption(string Name, string? Sample, string Help, Func<Request, OptionValue, Request> Apply)
{
    /// <summary>Short names on the command line, such as <c>-d</c>.</summary>
    public string[] Aliases { get; init; } = [];

    /// <summary>
    /// The names that help and completion offer as values. The request checks the value, so that every caller gets one message.
    /// </summary>
    public string[] Choices { get; init; } = [];

    /// <summary>Whether the option may be given several times. <see cref="Apply"/> then adds each value to those before it.</summary>
    public bool Repeats { get; init; }

    /// <summary>A help text followed by the values to choose from, if there are any.</summary>
    public static string HelpWithChoices(string help, string[] choices) =>
        choices.Length == 0 ? help : $"{help} One of {string.Join(", ", choices)}.";

    /// <summary>The request with this option set to what was typed.</summary>
    public Request ApplyTo(Request request, string text) => Apply(request, new OptionValue(Name, text));
}
