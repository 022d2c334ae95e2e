namespace Flowrel.Coordinator;

/// <summary>A command of the <see cref="CommandTable"/>, as a console such as pbm offers it after the word <c>job</c>.</summary>
internal sealed record TextCommand(string Name, string Description, IReadOnlyList<TextArgument> Arguments);

/// <summary>An argument of a <see cref="TextCommand"/>.</summary>
/// <param name="Name">Without the dashes of its switch.</param>
/// <param name="Repeats">Whether it may be given several times. Its values are then passed on together, each on a line.</param>
internal sealed record TextArgument(string Name, string Description, bool Required = false, bool Repeats = false);

/// <summary>Text that a <see cref="TextCommand"/> sends back.</summary>
/// <param name="Final">Whether it is the command's last reply. Every command has exactly one.</param>
internal sealed record TextReply(string Text, bool Final = true, bool IsError = false);
